# SPDX-License-Identifier: MIT

test('scripts', find_program('python3'), args : files('test_scripts.py'), suite : 'mygpu')
test(
  'cts runner',
  find_program('python3'),
  args : files('../cts/test_cts.py'),
  suite : 'mygpu',
  timeout : 600,
)
