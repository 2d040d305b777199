/* SPDX-License-Identifier: MIT */

/* Points that cover one pixel each. */

#pragma once

#include "mygpu/pipeline/fragment/fragment_private.h"

/*
 * Draws a batch of records, one a lane; some lane must be drawn. Every lane's record is one that
 * exists, and its row is that of its pixel.
 */
void mygpu_draw_dots(nir_builder *b, struct mygpu_fragment *fragment, nir_cf_list *body,
                     nir_def *is_drawn, unsigned lanes);
