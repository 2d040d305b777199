/* SPDX-License-Identifier: MIT */

/*
 * usage: pci_device QEMU [ARGUMENT...]
 *
 * Runs QEMU with a socket as its file 3, and behind that socket plays a PCI device: the model,
 * with its registers in BAR 0. QEMU wants "-device x-pci-proxy-dev,fd=3" and shared guest memory.
 */

#include <err.h>
#include <linux/pci_regs.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/sim/mygpu_sim.h"

#define QEMU_FD     3
#define MAX_REGIONS 8
#define BAR_SIZE    0x2000u

/* QEMU's vendor id, and a device id that it does not use. */
#define PCI_IDS              0x56581234u
#define PCI_CLASS_3D_DISPLAY 0x03020000u

enum command {
   COMMAND_MEMORY_MAP,
   COMMAND_REPLY,
   COMMAND_CONFIG_WRITE,
   COMMAND_CONFIG_READ,
   COMMAND_BAR_WRITE,
   COMMAND_BAR_READ,
   COMMAND_INTERRUPT_FDS,
   COMMAND_RESET,
};

struct header {
   uint32_t command;
   uint32_t pad;
   uint64_t size;
};

struct memory_map {
   uint64_t addresses[MAX_REGIONS];
   uint64_t sizes[MAX_REGIONS];
   uint64_t offsets[MAX_REGIONS];
};

struct message {
   struct header header;
   union {
      struct memory_map map;
      struct {
         uint32_t offset, value, size;
      } config;
      struct {
         uint64_t address, value;
      } bar;
   };
   int fds[MAX_REGIONS];
   unsigned fd_count;
};

static struct mygpu_backend model;
static void *dev;
static uint32_t config[PCI_CFG_SPACE_SIZE / 4] = {
   [PCI_VENDOR_ID / 4] = PCI_IDS,
   [PCI_CLASS_REVISION / 4] = PCI_CLASS_3D_DISPLAY,
};

/*
 * The model runs the ring inside the doorbell's write, but a guest must run on meanwhile, as beside
 * a board. So a thread rings the doorbell, and until it is back, reads see the registers as they
 * were and other writes are dropped; the driver makes none except to stop a hung device.
 */
static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed;
   bool busy;
   uint32_t doorbell;
   uint32_t last_read[BAR_SIZE / 4];
} ring = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void *
run_ring(void *unused)
{
   pthread_mutex_lock(&ring.lock);
   for (;;) {
      while (!ring.busy)
         pthread_cond_wait(&ring.changed, &ring.lock);
      pthread_mutex_unlock(&ring.lock);
      model.write_register(dev, MYGPU_REG_TAIL_HI, ring.doorbell);
      pthread_mutex_lock(&ring.lock);
      ring.busy = false;
      pthread_cond_broadcast(&ring.changed);
   }
   return NULL;
}

static uint32_t
read_register(uint32_t reg)
{
   pthread_mutex_lock(&ring.lock);
   if (!ring.busy && model.read_register(dev, reg, &ring.last_read[reg / 4]))
      errx(1, "the guest read register %#x, which does not exist", reg);
   uint32_t value =
      ring.busy && reg == MYGPU_REG_STATUS ? MYGPU_STATUS_BUSY : ring.last_read[reg / 4];
   pthread_mutex_unlock(&ring.lock);
   return value;
}

static void
write_register(uint32_t reg, uint32_t value)
{
   pthread_mutex_lock(&ring.lock);
   if (!ring.busy && reg == MYGPU_REG_TAIL_HI) {
      ring.doorbell = value;
      ring.busy = true;
      pthread_cond_broadcast(&ring.changed);
   } else if (!ring.busy && model.write_register(dev, reg, value)) {
      errx(1, "the guest wrote register %#x, which does not exist", reg);
   }
   pthread_mutex_unlock(&ring.lock);
}

static uint32_t
bar_register(uint64_t address)
{
   uint32_t offset = address % BAR_SIZE;
   if (offset < MYGPU_REG_WINDOW_OFFSET || offset % 4)
      errx(1, "the guest touched offset %#x of the BAR", offset);
   return offset - MYGPU_REG_WINDOW_OFFSET;
}

static uint32_t
read_config(uint32_t offset, uint32_t size)
{
   uint32_t value = 0;
   if (size <= 4 && offset <= sizeof(config) - size)
      memcpy(&value, (char *)config + offset, size);
   return value;
}

/* The bits of the BAR that stay zero tell the guest its size. */
static void
write_config(uint32_t offset, uint32_t value)
{
   if (offset == PCI_COMMAND)
      config[offset / 4] = value & (PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER);
   else if (offset == PCI_BASE_ADDRESS_0)
      config[offset / 4] = value & ~(BAR_SIZE - 1);
}

static void
map_guest_memory(const struct message *message)
{
   static struct memory_map mapped;
   static void *maps[MAX_REGIONS];
   const struct memory_map *map = &message->map;

   if (!memcmp(&mapped, map, sizeof(mapped)))
      return;

   pthread_mutex_lock(&ring.lock);
   while (ring.busy)
      pthread_cond_wait(&ring.changed, &ring.lock);

   for (unsigned i = 0; i < MAX_REGIONS && maps[i]; i++) {
      mygpu_sim_extras.unmap_host_memory(dev, mapped.addresses[i]);
      munmap(maps[i], mapped.sizes[i]);
      maps[i] = NULL;
   }
   for (unsigned i = 0; i < message->fd_count; i++) {
      maps[i] = mmap(NULL, map->sizes[i], PROT_READ | PROT_WRITE, MAP_SHARED, message->fds[i],
                     (off_t)map->offsets[i]);
      if (maps[i] == MAP_FAILED ||
          mygpu_sim_extras.map_host_memory(dev, maps[i], map->sizes[i], map->addresses[i]))
         errx(1, "cannot map the guest's memory");
   }
   mapped = *map;
   pthread_mutex_unlock(&ring.lock);
}

/* Returns false once QEMU has gone. */
static bool
receive(int socket, struct message *message)
{
   union {
      struct cmsghdr header;
      char bytes[CMSG_SPACE(sizeof(message->fds))];
   } control;
   struct iovec iov = {&message->header, sizeof(message->header)};
   struct msghdr packet = {
      .msg_iov = &iov, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof(control)};

   *message = (struct message){0};
   if (recvmsg(socket, &packet, MSG_WAITALL) != sizeof(message->header))
      return false;

   const struct cmsghdr *rights = CMSG_FIRSTHDR(&packet);
   if (rights) {
      message->fd_count = (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int);
      memcpy(message->fds, CMSG_DATA(rights), message->fd_count * sizeof(int));
   }

   size_t size = message->header.size;
   if (size > sizeof(message->map))
      errx(1, "QEMU sent a message of %zu bytes", size);
   return !size || recv(socket, &message->map, size, MSG_WAITALL) == (ssize_t)size;
}

static void
serve(int socket, const struct message *message)
{
   struct {
      struct header header;
      uint64_t value;
   } reply = {{.command = COMMAND_REPLY, .size = sizeof(reply.value)}};

   switch (message->header.command) {
   case COMMAND_MEMORY_MAP:
      map_guest_memory(message);
      return;
   case COMMAND_INTERRUPT_FDS:
      return;
   case COMMAND_CONFIG_WRITE:
      write_config(message->config.offset, message->config.value);
      break;
   case COMMAND_CONFIG_READ:
      reply.value = read_config(message->config.offset, message->config.size);
      break;
   case COMMAND_BAR_WRITE:
      write_register(bar_register(message->bar.address), message->bar.value);
      break;
   case COMMAND_BAR_READ:
      reply.value = read_register(bar_register(message->bar.address));
      break;
   case COMMAND_RESET:
      break;
   default:
      errx(1, "QEMU sent command %u", message->header.command);
   }
   send(socket, &reply, sizeof(reply), MSG_NOSIGNAL);
}

static pid_t
start_qemu(char **argv, int *socket)
{
   int pair[2];
   if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair))
      err(1, "socketpair");

   pid_t pid = fork();
   if (pid < 0)
      err(1, "fork");
   if (!pid) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      close(pair[0]);
      dup2(pair[1], QEMU_FD);
      execvp(argv[0], argv);
      err(1, "%s", argv[0]);
   }

   close(pair[1]);
   *socket = pair[0];
   return pid;
}

int
main(int argc, char **argv)
{
   if (argc < 2)
      errx(2, "usage: pci_device QEMU [ARGUMENT...]");

   int socket;
   pid_t qemu = start_qemu(argv + 1, &socket);

   pthread_t thread;
   if (vx_dev_init(&model) || model.open(&dev) || pthread_create(&thread, NULL, run_ring, NULL))
      errx(1, "cannot start the model");

   struct message message;
   while (receive(socket, &message)) {
      serve(socket, &message);
      for (unsigned i = 0; i < message.fd_count; i++)
         close(message.fds[i]);
   }

   int status;
   return waitpid(qemu, &status, 0) == qemu && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
