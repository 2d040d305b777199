/* SPDX-License-Identifier: MIT */

/* Writes a process's buffers and jobs to the file that MYGPU_RECORD names. */

#pragma once

#include "mygpu_winsys.h"

/* Sets ws->recording_client if the variable is set. Says why and returns false if it cannot. */
bool mygpu_recorder_attach(struct mygpu_winsys *ws);

/* The rest are for a winsys that has a recording_client. */
void mygpu_recorder_detach(struct mygpu_winsys *ws);
void mygpu_record_create(struct mygpu_winsys *ws, const struct mygpu_bo *bo);
void mygpu_record_destroy(struct mygpu_winsys *ws, const struct mygpu_bo *bo);

/*
 * Call these around the submit. The first writes the job, so that one which hangs is on file. The
 * second waits for the fence, if there is one, and writes what was downloaded.
 */
void mygpu_record_begin_job(struct mygpu_winsys *ws, const struct drm_mygpu_cmd *cmds,
                            unsigned cmd_count, const uint32_t *handles, unsigned handle_count);
void mygpu_record_end_job(struct mygpu_winsys *ws, uint32_t fence);
