# SPDX-License-Identifier: MIT
# The model against the RTL's results, with no driver in between.

sim_libraries = {
  'model' : mesa.get_variable('libmygpu_sim'),
  'portable model' : mesa.get_variable('libmygpu_sim_portable'),
}
sim_test = {'suite' : 'mygpu', 'protocol' : 'tap', 'timeout' : 120}
sim_program = {
  'c_args' : mygpu_c_args,
  'include_directories' : inc_mygpu,
  'dependencies' : [mesa.get_variable('idep_mygpu_hw'), dep_dl, dep_thread],
  'link_depends' : sim_libraries['portable model'],
}

sim_replay = executable('replay-vectors', 'replay_vectors.c', 'device.c', kwargs : sim_program)
sim_vectors = files(
  'vectors/cta.txt',
  'vectors/float-edge.txt',
  'vectors/float.txt',
  'vectors/int.txt',
  'vectors/simt.txt',
  'vectors/tex-errata.txt',
  'vectors/tex.txt',
)
sim_faults = executable('faults', 'faults.c', 'device.c', kwargs : sim_program)

foreach name, library : sim_libraries
  test(f'sim faults on the @name@', sim_faults, args : [library], kwargs : sim_test)
  foreach mode : ['', ',strict']
    test(
      f'sim vectors on the @name@@mode@',
      sim_replay,
      args : [library, sim_vectors],
      env : {'MYGPU_SIM' : f'cores=1,warps=4,threads=4@mode@'},
      kwargs : sim_test,
    )
  endforeach
endforeach
