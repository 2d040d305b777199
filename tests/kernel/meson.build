# SPDX-License-Identifier: MIT
# The programs that tests/kernel/run needs: one beside QEMU, and one inside it.

executable(
  'pci_device',
  'pci_device.c',
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  link_with : mesa.get_variable('libmygpu_sim'),
  dependencies : dep_thread,
)

executable('module', 'module.c', dependencies : idep_drm_client)
