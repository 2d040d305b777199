/* SPDX-License-Identifier: MIT */

/* Which pixels of a row a polygon covers. */

#pragma once

#include "mygpu/pipeline/fragment/fragment_private.h"

struct mygpu_spans {
   /* For the lane's row, a component for each sample position. */
   nir_def *left;
   nir_def *width;
   /* Bounds on all lanes' spans; the first is even, so that quads stay put. */
   nir_def *start;
   nir_def *end;
};

/* The rows are as in mygpu_setup_args. */
struct mygpu_spans mygpu_find_spans(nir_builder *b, const struct mygpu_fragment *fragment,
                                    nir_def *first_row, nir_def *end_row, unsigned lanes);

/* A bit for each of the framebuffer's samples in the lane's pixel that lies in its span. */
nir_def *mygpu_samples_inside(nir_builder *b, const struct mygpu_fragment *fragment,
                              const struct mygpu_spans *spans);
