# SPDX-License-Identifier: MIT

subdir('drm')
