/* SPDX-License-Identifier: MIT */

/*
 * The stages of a draw. Each has an update function, which picks its kernel with the queue
 * unlocked, and a launch function, which wants it locked. All return false if the draw must stop.
 */

#pragma once

#include "mygpu_shader.h"

/* Of shaded vertices. A draw that has more shades each primitive's own. */
#define MYGPU_VERTEX_BYTES_AT_ONCE (48 * 1024 * 1024)

/* The most that go through the later stages together. It is what a patch can make. */
#define MYGPU_PIECE_PRIMITIVES 8192
/* What a piece aims at. One instance's vertices may take more. */
#define MYGPU_PIECE_VERTEX_BYTES (4 * 1024 * 1024)

struct mygpu_draw {
   const struct pipe_draw_info *info;
   uint32_t id;
   int32_t base_vertex;

   /* Of one instance. */
   uint32_t vertices;
   uint32_t primitives;
   uint32_t shaded_vertices;
   /* Added to a shaded vertex's position, or to its index if it is shaded for one, to give its
    * number. */
   uint32_t first_vertex;
   /* The vertex numbers that may be fetched. */
   uint32_t min_vertex, max_vertex;

   /* Either may be NULL. They are references, unless the draw is indirect. */
   struct pipe_resource *indices;
   struct pipe_resource *strip_places;
   struct mygpu_range index_range;
   uint32_t strip_places_offset;
   uint32_t min_index;
   enum mygpu_vertex_source source;
   /* 0 unless the primitives are patches. */
   uint8_t patch_vertices;

   /* If not NULL, this stands for a round of such draws, and primitives is the most in one. */
   const struct pipe_draw_indirect_info *indirect;
   /* The addresses of what the plan kernel lists. */
   uint32_t planned_places, origins;
};

/* A run of primitives that go through the stages together. */
struct mygpu_piece {
   const struct mygpu_draw *draw;
   uint32_t first_instance;
   /* Counting through the instances from that one. */
   uint32_t first;
   uint32_t count;
   /* The last stage to run, and the address of what it has shaded. Each vertex of a geometry shader
    * may complete a primitive. */
   enum pipe_shader_type stage;
   uint32_t vertices;
   /* After tessellation, the address of the primitives that first counts through. */
   uint32_t connected;
};

/* Where setup has left a piece. */
struct mygpu_records {
   uint32_t count;
   uint32_t size;
   uint32_t address;
   uint32_t rows;
};

/* mygpu_indices.c. Returns false if there is nothing to draw. */
bool mygpu_begin_draw(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                      const struct pipe_draw_start_count_bias *range, struct mygpu_draw *draw);
void mygpu_end_draw(struct mygpu_draw *draw);
struct mygpu_index_args mygpu_emit_indices(struct mygpu_context *ctx,
                                           const struct mygpu_draw *draw);

/* mygpu_indirect.c. Returns false if the host has the parameters, or must wait for them. */
bool mygpu_begin_indirect(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                          const struct pipe_draw_indirect_info *indirect, struct mygpu_draw *draw);
/* The plan is for mygpu_end_plan(), which must follow even if this fails. */
bool mygpu_launch_plan(struct mygpu_context *ctx, struct mygpu_kernel *kernel,
                       struct mygpu_draw *draw, struct mygpu_slice *plan);
/* Unless every stage was launched, those that were do nothing. */
void mygpu_end_plan(struct mygpu_context *ctx, struct mygpu_slice plan, bool whole);
/* Reads the parameters, waiting if need be, and makes direct draws of them. */
void mygpu_unroll_indirect(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                           unsigned first_id, const struct pipe_draw_indirect_info *indirect);

/* mygpu_vertex.c */
bool mygpu_update_known(struct mygpu_context *ctx);
bool mygpu_update_vertex(struct mygpu_context *ctx);
bool mygpu_launch_vertex(struct mygpu_context *ctx, struct mygpu_piece *piece, uint32_t vertices);

/* mygpu_tessellation.c */

/* Patches that have been through the control kernel, and are yet to be tessellated. */
struct mygpu_patches {
   uint32_t address, count;
   const struct mygpu_patch_counts *counts;
};

bool mygpu_update_tessellation(struct mygpu_context *ctx);
/* Of a piece. */
uint32_t mygpu_most_patches(const struct mygpu_context *ctx);
struct mygpu_assembly_key mygpu_tessellated_assembly(const struct mygpu_context *ctx);
/* Waits for the device. The counts are left in memory from malloc, even if it fails. */
bool mygpu_launch_control(struct mygpu_context *ctx, const struct mygpu_piece *piece,
                          struct mygpu_patches *patches, void **memory);
/* Takes as many of the patches as make a piece, which may be empty. */
bool mygpu_launch_evaluation(struct mygpu_context *ctx, struct mygpu_patches *patches,
                             struct mygpu_piece *piece);

/* mygpu_geometry.c */
bool mygpu_update_geometry(struct mygpu_context *ctx);

/* Replaces the piece by what the shader emits. */
bool mygpu_launch_geometry(struct mygpu_context *ctx, struct mygpu_piece *piece);

/* How the primitives that reach capture and setup are put together. */
struct mygpu_assembly_key mygpu_output_assembly(const struct mygpu_context *ctx);
struct mygpu_assembly_args mygpu_emit_assembly(struct mygpu_context *ctx,
                                               const struct mygpu_piece *piece);

/* Says that the launch being recorded reads the vertices that a stage has shaded. */
void mygpu_use_vertices(struct mygpu_context *ctx, enum pipe_shader_type stage);

/* mygpu_capture.c */
bool mygpu_needs_capture(const struct mygpu_context *ctx);
bool mygpu_launch_capture(struct mygpu_context *ctx, struct mygpu_kernel *kernel,
                          const struct mygpu_piece *piece);
/* Brings persistent maps of the targets up to date, which waits for the device. */
void mygpu_fetch_mapped_targets(struct mygpu_context *ctx);

struct mygpu_capture_target {
   struct pipe_stream_output_target base;
   /* One word: the bytes written so far, which only the device knows after a geometry shader. */
   struct pipe_resource *offset;
   uint32_t stride;
};

static inline struct mygpu_capture_target *
mygpu_capture_target(struct pipe_stream_output_target *target)
{
   return (struct mygpu_capture_target *)target;
}

/* mygpu_setup.c. The stipple kernel is NULL unless lines are stippled. */
bool mygpu_update_setup(struct mygpu_context *ctx);
bool mygpu_launch_setup(struct mygpu_context *ctx, struct mygpu_kernel *stipple,
                        const struct mygpu_piece *piece, struct mygpu_records *records);

/* mygpu_raster.c */
bool mygpu_update_raster(struct mygpu_context *ctx);
bool mygpu_launch_raster(struct mygpu_context *ctx, const struct mygpu_records *records);
/* How many one launch can draw well within the time limit, even if each covers every pixel. */
uint32_t mygpu_safe_records(const struct mygpu_context *ctx);

/* Each kind of state's share of the raster kernel's key and arguments. */
void mygpu_derive_blend(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
                        struct mygpu_raster_args *args);
void mygpu_derive_zsa(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
                      struct mygpu_raster_args *args);
