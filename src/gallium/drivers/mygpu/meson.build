# SPDX-License-Identifier: MIT

driver_mygpu = declare_dependency()
