/* SPDX-License-Identifier: MIT */

/* MYGPU_DEBUG=profile: what each kind of kernel costs the device. */

#pragma once

#include "mygpu_batch.h"

/* Runs a job a launch at a time, to measure each. Otherwise it is mygpu_winsys_submit(). */
uint32_t mygpu_profile_job(struct mygpu_queue *queue);

void mygpu_print_profile(void);
