/* SPDX-License-Identifier: MIT */

/*
 * usage: pci_device QEMU [ARGUMENT...]
 *
 * Runs QEMU with a socket as its file 3, and behind that socket plays a PCI device: the model,
 * with its registers in BAR 0. QEMU wants "-device x-pci-proxy-dev,fd=3" and shared guest memory.
 *
 * The guest works the bench by writing a line of text to configuration space, from CONTROL_OFFSET:
 *
 *    flash OPTIONS   the device has these options of MYGPU_SIM after its next reset
 *    reset           as if its bitstream were loaded again
 *    iommu ADDRESS   DMA goes through the IOMMU that has its root table there
 */

#include <err.h>
#include <linux/pci_regs.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mygpu/hw/mygpu_regs.h"

#include "board.h"

#define QEMU_FD        3
#define BAR_SIZE       0x2000u
#define CONTROL_OFFSET 0x80u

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

static struct bus bus;
static uint32_t config[PCI_CFG_SPACE_SIZE / 4] = {
   [PCI_VENDOR_ID / 4] = PCI_IDS,
   [PCI_CLASS_REVISION / 4] = PCI_CLASS_3D_DISPLAY,
};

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

static void
obey(const char *line)
{
   if (!strncmp(line, "flash ", strlen("flash ")))
      setenv("MYGPU_SIM", line + strlen("flash "), 1);
   else if (!strcmp(line, "reset"))
      board_reset();
   else if (!strncmp(line, "iommu ", strlen("iommu ")))
      bus.iommu_root = strtoull(line + strlen("iommu "), NULL, 0);
   else
      errx(1, "the guest asked for \"%s\"", line);
}

static void
write_control(uint32_t offset, uint32_t value, uint32_t size)
{
   static char line[PCI_CFG_SPACE_SIZE - CONTROL_OFFSET];

   for (; size && offset < sizeof(line); size--, offset++, value >>= 8) {
      line[offset] = (char)value;
      if (line[offset] == '\n') {
         line[offset] = '\0';
         obey(line);
      }
   }
}

/* The bits of the BAR that stay zero tell the guest its size. */
static void
write_config(uint32_t offset, uint32_t value, uint32_t size)
{
   if (offset == PCI_COMMAND)
      config[offset / 4] = value & (PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER);
   else if (offset == PCI_BASE_ADDRESS_0)
      config[offset / 4] = value & ~(BAR_SIZE - 1);
   else if (offset >= CONTROL_OFFSET)
      write_control(offset - CONTROL_OFFSET, value, size);

   bus.is_master = config[PCI_COMMAND / 4] & PCI_COMMAND_MASTER;
   board_set_bus(&bus);
}

/* The regions are all parts of one file, which stays mapped, as the board may be using it. */
static void
map_guest_memory(const struct message *message)
{
   static uint8_t *memory;
   struct stat file;

   if (!memory && message->fd_count) {
      if (fstat(message->fds[0], &file))
         err(1, "cannot size the guest's memory");
      memory = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, message->fds[0], 0);
      if (memory == MAP_FAILED)
         err(1, "cannot map the guest's memory");
   }

   bus.region_count = message->fd_count;
   for (unsigned i = 0; i < bus.region_count; i++) {
      bus.regions[i] = (struct host_range){memory + message->map.offsets[i],
                                           message->map.addresses[i], message->map.sizes[i]};
   }
   board_set_bus(&bus);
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
      write_config(message->config.offset, message->config.value, message->config.size);
      break;
   case COMMAND_CONFIG_READ:
      reply.value = read_config(message->config.offset, message->config.size);
      break;
   case COMMAND_BAR_WRITE:
      board_write(bar_register(message->bar.address), message->bar.value);
      break;
   case COMMAND_BAR_READ:
      reply.value = board_read(bar_register(message->bar.address));
      break;
   case COMMAND_RESET:
      write_config(PCI_COMMAND, 0, 2);
      write_config(PCI_BASE_ADDRESS_0, 0, 4);
      board_reset();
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
   board_reset();

   struct message message;
   while (receive(socket, &message)) {
      serve(socket, &message);
      for (unsigned i = 0; i < message.fd_count; i++)
         close(message.fds[i]);
   }

   int status;
   return waitpid(qemu, &status, 0) == qemu && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
