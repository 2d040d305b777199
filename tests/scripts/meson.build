# SPDX-License-Identifier: MIT

test('scripts', find_program('python3'), args : files('test_scripts.py'), suite : 'mygpu')
