/* SPDX-License-Identifier: MIT */

/*
 * The model runs the ring inside the doorbell's write, but a guest must run on meanwhile. So the
 * tail is kept here, and a thread gives the model one line at a time while the queue is enabled.
 * During a line, reads see the registers as they were before it, and writes wait for its end.
 */

#include "board.h"

#include <err.h>
#include <pthread.h>
#include <string.h>

#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/sim/mygpu_sim.h"

#define REGISTER_COUNT (MYGPU_REG_QUEUE_ERROR / 4 + 1)
#define MAX_RANGES     4096
#define MAX_WRITES     256

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct mygpu_backend model;
static struct bus bus;

static struct {
   void *dev;
   /* The thread is in the model, without the lock. */
   bool running;

   uint32_t staged_tail;
   uint64_t tail, head;

   uint32_t values[REGISTER_COUNT];
   bool exists[REGISTER_COUNT];
   struct {
      uint32_t reg, value;
   } writes[MAX_WRITES];
   unsigned write_count;

   struct host_range ranges[MAX_RANGES];
   unsigned range_count;
} board;

/* Passes on the writes that wait, and reads all the registers. */
static void
catch_up(void)
{
   for (unsigned i = 0; i < board.write_count; i++) {
      if (model.write_register(board.dev, board.writes[i].reg, board.writes[i].value))
         errx(1, "the guest wrote register %#x, which does not exist", board.writes[i].reg);
   }
   board.write_count = 0;

   for (uint32_t i = 0; i < REGISTER_COUNT; i++)
      board.exists[i] = !model.read_register(board.dev, i * 4, &board.values[i]);

   /* Only a reset of the queue moves the model's tail. */
   if (board.head && !board.values[MYGPU_REG_TAIL_LO / 4] && !board.values[MYGPU_REG_TAIL_HI / 4])
      board.head = board.tail = board.staged_tail = 0;
}

static void
map_host_memory(void)
{
   static struct host_range ranges[MAX_RANGES];
   unsigned count = bus_list_ranges(&bus, ranges, MAX_RANGES);

   if (count == board.range_count && !memcmp(ranges, board.ranges, count * sizeof(*ranges)))
      return;

   for (unsigned i = 0; i < board.range_count; i++)
      mygpu_sim_extras.unmap_host_memory(board.dev, board.ranges[i].address);
   for (unsigned i = 0; i < count; i++) {
      board.ranges[i] = ranges[i];
      if (mygpu_sim_extras.map_host_memory(board.dev, ranges[i].cpu, ranges[i].size,
                                           ranges[i].address))
         errx(1, "cannot give the guest's memory to the model");
   }
   board.range_count = count;
}

static bool
has_line(void)
{
   return board.head < board.tail && board.values[MYGPU_REG_CONTROL / 4] & MYGPU_CONTROL_ENABLE &&
          board.values[MYGPU_REG_QUEUE_CONTROL / 4] & MYGPU_QUEUE_CONTROL_ENABLE;
}

static void *
run_ring(void *unused)
{
   pthread_mutex_lock(&lock);
   for (;;) {
      while (!has_line())
         pthread_cond_wait(&changed, &lock);
      map_host_memory();
      uint64_t end = board.head += MYGPU_LINE_SIZE;
      board.running = true;
      pthread_mutex_unlock(&lock);

      model.write_register(board.dev, MYGPU_REG_TAIL_LO, (uint32_t)end);
      model.write_register(board.dev, MYGPU_REG_TAIL_HI, end >> 32);

      pthread_mutex_lock(&lock);
      board.running = false;
      catch_up();
      pthread_cond_broadcast(&changed);
   }
   return NULL;
}

void
board_reset(void)
{
   pthread_t thread;

   pthread_mutex_lock(&lock);
   if (board.dev) {
      board.tail = 0;
      mygpu_sim_extras.stop(board.dev);
      while (board.running)
         pthread_cond_wait(&changed, &lock);
      model.close(board.dev);
   } else if (vx_dev_init(&model) || pthread_create(&thread, NULL, run_ring, NULL)) {
      errx(1, "cannot start the model");
   }

   memset(&board, 0, sizeof(board));
   if (model.open(&board.dev))
      errx(1, "cannot open the model");
   catch_up();
   pthread_mutex_unlock(&lock);
}

void
board_set_bus(const struct bus *new_bus)
{
   pthread_mutex_lock(&lock);
   bus = *new_bus;
   pthread_mutex_unlock(&lock);
}

uint32_t
board_read(uint32_t reg)
{
   pthread_mutex_lock(&lock);
   if (reg / 4 >= REGISTER_COUNT || !board.exists[reg / 4])
      errx(1, "the guest read register %#x, which does not exist", reg);

   uint32_t value = reg == MYGPU_REG_TAIL_LO   ? board.staged_tail
                    : reg == MYGPU_REG_TAIL_HI ? board.tail >> 32
                                               : board.values[reg / 4];
   pthread_mutex_unlock(&lock);
   return value;
}

void
board_write(uint32_t reg, uint32_t value)
{
   pthread_mutex_lock(&lock);
   if (reg == MYGPU_REG_TAIL_LO) {
      board.staged_tail = value;
   } else if (reg == MYGPU_REG_TAIL_HI) {
      board.tail = (uint64_t)value << 32 | board.staged_tail;
   } else {
      if (board.write_count == MAX_WRITES)
         errx(1, "the guest wrote too many registers during one line of the ring");
      board.writes[board.write_count].reg = reg;
      board.writes[board.write_count++].value = value;
      if (!board.running)
         catch_up();
   }
   pthread_cond_broadcast(&changed);
   pthread_mutex_unlock(&lock);
}
