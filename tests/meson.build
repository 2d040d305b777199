# SPDX-License-Identifier: MIT
# One directory for each area under test.

subdir('gl')
subdir('drm')
subdir('sim')
subdir('compiler')
subdir('kernel')
subdir('hardware')
subdir('texture')
subdir('window')
subdir('pipeline')
subdir('driver')
subdir('compute')
subdir('scripts')
