# SPDX-License-Identifier: MIT

subdir('drm')
subdir('sw')
