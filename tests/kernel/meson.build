# SPDX-License-Identifier: MIT
# The programs that tests/kernel/run needs: one beside QEMU, and the rest inside it.

executable(
  'pci_device',
  files('board.c', 'board_bus.c', 'pci_device.c'),
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  link_with : mesa.get_variable('libmygpu_sim'),
  dependencies : dep_thread,
)

foreach name : ['killing', 'module', 'races', 'shortage', 'staging', 'suspend']
  executable(name, name + '.c', 'slow_job.c', dependencies : [idep_drm_client, dep_thread])
endforeach
