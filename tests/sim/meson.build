# SPDX-License-Identifier: MIT
# The model against the RTL's results, with no driver in between.

# A CPU that lacks a model's instructions runs it as the one before.
sim_libraries = {}
sim_variants = []
foreach variant, library : mesa.get_variable('libmygpu_sim_variants')
  sim_libraries += {f'@variant@ model' : library}
  sim_variants += library
endforeach
sim_test = {'suite' : 'mygpu', 'protocol' : 'tap', 'timeout' : 120}
sim_program = {
  'c_args' : mygpu_c_args,
  'include_directories' : inc_mygpu,
  'dependencies' : [mesa.get_variable('idep_mygpu_hw'), dep_dl, dep_thread],
  'link_depends' : sim_variants,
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
sim_translations = executable('translations', 'translations.c', 'device.c', kwargs : sim_program)

foreach name, library : sim_libraries
  if name != 'portable model'
    test(
      f'sim translations on the @name@',
      sim_translations,
      args : [library, sim_libraries['portable model']],
      kwargs : sim_test,
    )
  endif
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
