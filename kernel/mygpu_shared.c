// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* The code that the module shares with the shim. Kbuild wants sources in its own directory. */

#include "mygpu/job/mygpu_bring_up.c"
#include "mygpu/job/mygpu_job_check.c"
#include "mygpu/job/mygpu_job_encode.c"
#include "mygpu/job/mygpu_ring.c"
#include "mygpu/job/mygpu_scrub.c"
#include "mygpu/job/mygpu_shape.c"
