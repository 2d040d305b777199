# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds the module for the running kernel, or for the one whose build tree is KDIR.

KDIR ?= /lib/modules/$(shell uname -r)/build

modules modules_install clean:
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" $@

.PHONY: modules modules_install clean
