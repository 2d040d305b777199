/* SPDX-License-Identifier: MIT */

/*
 * What the driver tells each kernel, and what kernels tell each other. Every field is one word.
 * Addresses are the device's.
 */

#pragma once

#include <stdint.h>

#include "pipe/p_state.h"

/* Vertices snap to this many parts of a pixel. */
#define MYGPU_SUBPIXEL_BITS 8
#define MYGPU_SUBPIXELS     (1 << MYGPU_SUBPIXEL_BITS)

/*
 * Window coordinates that need no clipping. With room left for wide lines and points, an edge spans
 * under 2^23 subpixels, so that its equation fits 32 bits near the edge.
 */
#define MYGPU_GUARD_BAND_MIN (-3800)
#define MYGPU_GUARD_BAND_MAX 20000
#define MYGPU_MAX_WIDTH      255.0f

/* Floats near this are one apart, so adding it rounds; past 2^22, to even numbers. */
#define MYGPU_SNAPPER 0x1.8p23f

#define MYGPU_FRUSTUM_PLANES 6
/* Of a dispatch, and bytes of a work group. */
#define MYGPU_MAX_GROUPS INT32_MAX
#define MYGPU_MAX_SHARED (32 * 1024)

/* A program has 16, but the edge flag is one more, and a vector of doubles may be two. */
#define MYGPU_MAX_ATTRIBUTES PIPE_MAX_ATTRIBS
#define MYGPU_MAX_UBOS       15
#define MYGPU_MSAA_SAMPLES   4

/* Starts every argument block. */
struct mygpu_launch_args {
   union {
      struct {
         uint32_t scratch;
         uint32_t blocks;
      };
      /* In a launch that draws share, the lanes that are this draw's, counting through all blocks.
       */
      struct {
         uint32_t first_lane;
         uint32_t lanes;
      };
   };
   /* Of vertices, primitives or rows: whatever the kernel works through. */
   uint32_t count;
};

struct mygpu_index_args {
   /* 0 if positions in the draw are vertex numbers already. */
   uint32_t address;
   uint32_t size_log2;
   uint32_t mask;
};

struct mygpu_attribute_args {
   uint32_t address;
   uint32_t stride;
   /* The last element that lies within the buffer. */
   uint32_t last;
   uint32_t divisor;
};

struct mygpu_ubo_args {
   uint32_t address;
   /* Loads start no further in than this, and a vector fits after it. */
   uint32_t limit;
};

/* Where a primitive is in a draw that restarts or is indirect: which one of which strip. */
struct mygpu_strip_place {
   /* Of the strip's first vertex. */
   uint32_t position;
   uint32_t number;
   uint32_t strip_primitives;
   uint32_t id;
};

/* Which draw a primitive comes from, in a round of indirect ones. */
struct mygpu_origin {
   uint32_t instance;
   uint32_t base_instance;
   uint32_t base_vertex;
   uint32_t draw_id;
};

#define MYGPU_STREAM_SHIFT 24

/* A primitive that the tessellator has made. */
struct mygpu_connected {
   uint32_t vertices[3];
   uint32_t patch_id;
};

/* How to find the vertices of primitives. */
struct mygpu_assembly_args {
   struct mygpu_launch_args launch;
   uint32_t vertices;
   uint32_t vertex_stride;
   union {
      struct {
         /* After a geometry shader: for each vertex, its strip's length so far, or 0 if not
          * emitted. */
         uint32_t strip_lengths;
         /* The one to assemble. A length has its vertex's stream from MYGPU_STREAM_SHIFT up. */
         uint32_t stream;
      };
      /* After tessellation: a mygpu_connected for each primitive. */
      uint32_t connected;
      /* A mygpu_strip_place for each primitive of an instance, or of a round. */
      uint32_t strip_places;
   };
   struct mygpu_index_args indices;
   /* The index of the first vertex shaded. */
   uint32_t min_index;
   uint32_t vertices_per_instance;
   uint32_t primitives_per_instance;
   uint32_t first_primitive;
};

struct mygpu_vertex_args {
   /* Its vertices are the kernel's output. */
   struct mygpu_assembly_args assembly;
   /* Added to the index or position, to give the vertex number. */
   uint32_t first_vertex;
   uint32_t first_instance;
   uint32_t base_instance;
   uint32_t base_vertex;
   uint32_t draw_id;
   /* If the key says so, a mygpu_origin for each primitive takes the place of those five. */
   uint32_t origins;
   /* What an attribute with no buffer reads. */
   uint32_t zeros[4];
   struct mygpu_attribute_args attributes[];
};

/* The outer levels, and then the inner. */
#define MYGPU_LEVELS             6
#define MYGPU_FIRST_INNER_LEVEL  4
#define MYGPU_MAX_PATCH_VERTICES 32

/* What the control kernel leaves. The patch's own slots follow, and then its vertices. */
struct mygpu_patch {
   float levels[MYGPU_LEVELS];
   uint32_t id;
   /* How each level divides its edge: into how many segments, and how long a whole one is. */
   uint32_t segments[MYGPU_LEVELS];
   float step[MYGPU_LEVELS];
};

struct mygpu_patch_counts {
   uint16_t vertices, primitives;
};

struct mygpu_control_args {
   struct mygpu_assembly_args assembly;
   uint32_t patches;
   /* Of a mygpu_patch_counts for each. */
   uint32_t counts;
   float default_levels[MYGPU_LEVELS];
};

/* What the patches before one have made. */
struct mygpu_patch_start {
   uint32_t vertex, primitive;
};

/* For the connect kernel, whose items are primitives, and the evaluation kernel, whose are
 * vertices. */
struct mygpu_tessellation_args {
   struct mygpu_launch_args launch;
   uint32_t patches, patch_size, patch_count;
   uint32_t patch_vertices;
   /* Of a mygpu_patch_start for each. */
   uint32_t starts;
   uint32_t vertices, vertex_stride;
   uint32_t connected;
};

struct mygpu_geometry_args {
   struct mygpu_assembly_args assembly;
   uint32_t output;
   uint32_t output_strip_lengths;
};

struct mygpu_capture_buffer_args {
   uint32_t address;
   uint32_t size;
   /* 0 if the buffer is not in use. */
   uint32_t stride;
   /* Of the word that holds the bytes written so far. */
   uint32_t offset_address;
   uint32_t first_word;
   uint32_t end_word;
};

struct mygpu_capture_word {
   uint32_t vertex_offset;
   uint32_t buffer_offset;
};

struct mygpu_capture_args {
   struct mygpu_assembly_args assembly;
   /* Of 64-bit counters, or 0. Several queries may count the same primitives. */
   uint32_t generated[4];
   uint32_t written;
   uint32_t dropped[2];
   struct mygpu_capture_buffer_args buffers[PIPE_MAX_SO_BUFFERS];
   struct mygpu_capture_word words[];
};

struct mygpu_rect {
   uint32_t x0, y0, x1, y1;
};

enum mygpu_primitive_kind {
   MYGPU_POINT,
   MYGPU_LINE,
   MYGPU_TRIANGLE,
};

struct mygpu_user_plane_args {
   /* Within a vertex: of the clip distance, or of the position to apply the equation to. */
   uint32_t offset;
   float equation[4];
};

/* A record's word of rows has its first, whether it is small, and how many more follow. */
#define MYGPU_ROWS_FIRST      0x7fff
#define MYGPU_ROWS_SMALL      0x8000
#define MYGPU_ROWS_MORE_SHIFT 16
#define MYGPU_ROWS_NONE       INT32_MIN

struct mygpu_viewport_args {
   float scale[3];
   float translate[3];
   /* The same for x and y in subpixels, with MYGPU_SNAPPER added. */
   float subpixel_scale[2];
   float subpixel_translate[2];
   /* The least and the greatest corner, in subpixels. The scissor's is less the fill rule. */
   float scissor[2][2];
   float unclipped[2][2];
   /* Plane 2n is where axis n + frustum[2n] * w = 0, and plane 2n + 1 likewise for -axis n. */
   float frustum[MYGPU_FRUSTUM_PLANES];
};

#define MYGPU_MAX_PAIR_INPUTS 8

/* If primitives choose their viewport, those of all follow the user planes. */
struct mygpu_setup_args {
   struct mygpu_assembly_args assembly;
   uint32_t records;
   /* Of a word for each record. */
   uint32_t rows;

   struct mygpu_viewport_args viewport;
   /* 0, or minus infinity if the near or the far plane does not clip. */
   float least_depth_distance[2];
   /* 1 if a sample exactly on a horizontal edge belongs to the polygon above it. */
   uint32_t bottom_rule;
   /* How far, in subpixels, a sample can lie from its pixel's centre. */
   uint32_t sample_reach;

   uint32_t enabled_planes;

   uint32_t front_ccw;
   uint32_t cull_faces;
   /* A bit for each mygpu_primitive_kind that a polygon drawn as such is offset. */
   uint32_t offset_kinds;
   float offset_units;
   float offset_scale;
   float offset_clamp;
   uint32_t float_depth;

   float line_width;
   float point_size;
   /* 1, or -1 if the point coordinate t falls with the row. */
   float point_t_sign;
   uint32_t last_layer;

   /* Within a vertex; 0 for what it lacks. */
   uint32_t point_size_offset;
   uint32_t layer_offset;
   uint32_t edge_flag_offset;
   uint32_t viewport_offset;
   uint32_t cull_distances_offset;

   /* The words that the fragment shader interpolates, likewise. */
   uint32_t pair_inputs_size;
   uint32_t pair_inputs[MYGPU_MAX_PAIR_INPUTS];

   struct mygpu_user_plane_args user_planes[];
};

struct mygpu_stipple_args {
   struct mygpu_launch_args launch;
   uint32_t records;
   uint32_t record_size;
   /* Of the word that carries the count from one launch to the next. */
   uint32_t carry;
};

/* value = at_origin + dx * (x - origin x) + dy * (y - origin y), in pixels. */
struct mygpu_plane {
   float dx, dy, at_origin;
};

/* A polygon's edge that is not horizontal, from top to bottom, in subpixels. */
struct mygpu_edge {
   /* The first sample row that it bounds; it bounds dy of them. */
   int32_t top;
   int32_t dx, dy;
   /* The centre of pixel i is left of the edge in row y if i * 256 * dy - y * dx - c < 0. */
   int32_t c;
   /* It crosses that row at about x + slope * (row - y). */
   float x, y, slope;
   /* Only in a clipped polygon. */
   uint32_t is_right;
};

/* A point, line or triangle, set up as a convex polygon. */
struct mygpu_record {
   uint32_t vertices[3];
   uint32_t provoking_vertex;

   float origin[2];
   /* The weights of vertices 1 and 2, each divided by w. */
   struct mygpu_plane weight[2];
   struct mygpu_plane inverse_w;
   struct mygpu_plane depth;
   /* Kept out of the plane, whose sums would round it away. */
   float depth_offset;

   uint32_t id;
   uint32_t layer;
   uint32_t viewport;
   uint32_t is_back;
   uint32_t kind;

   /* Of a point, its coordinate. Of a line, pixels along it and across it. */
   struct mygpu_plane st[2];
   /* Where a smooth point or line fades out, in pixels from its middle. */
   float radius;
   uint32_t stipple_restart;
   uint32_t stipple_length;
   uint32_t stipple_start;

   /* The sample rows that it covers within the scissor, in subpixels. */
   int32_t top;
   uint32_t height;
   /* It reaches past the scissor's left or right. A small one never does. */
   uint32_t is_scissored;

   /*
    * A clipped polygon has this many bytes of edges, in no order. With 0, they are the upper left
    * and right, and then the lower left and right, whose top is INT32_MAX if there is none.
    */
   uint32_t clipped_size;
   struct mygpu_edge edges[];
};

struct mygpu_surface_args {
   uint32_t address;
   uint32_t row_stride;
   uint32_t layer_stride;
   uint32_t sample_stride;
};

struct mygpu_stencil_args {
   uint32_t reference;
   uint32_t value_mask;
   uint32_t write_mask;
};

/* A block's counter has a cache line to itself. */
#define MYGPU_COUNTER_STRIDE 64

/* Owner n has each band of rows whose number is n modulo the owners, a power of two. */
struct mygpu_band_args {
   uint32_t rows, rows_log2;

   /* From one of an owner's bands to the next, at most 2^15, and the rows between them. */
   uint32_t period_mask, period_log2;
   uint32_t gap;
};

/* A block has a square of bytes in which its lanes claim pixels. */
static inline unsigned
mygpu_claims_side(unsigned lanes)
{
   return lanes >= 16 ? 64 : 16;
}

struct mygpu_raster_viewport {
   int32_t scissor_x0, scissor_x1;
   float min_depth, max_depth;
};

enum mygpu_raster_count {
   MYGPU_COUNT_SAMPLES,
   MYGPU_COUNT_INVOCATIONS,
   MYGPU_RASTER_COUNTS,
};

struct mygpu_raster_args {
   struct mygpu_launch_args launch;
   uint32_t records;
   uint32_t rows;
   /* Draws that agree from here on can share a launch. */
   uint32_t record_size;
   struct mygpu_band_args bands;
   /* Block 0's. */
   uint32_t first_owner;
   uint32_t claims;
   struct mygpu_raster_viewport viewport;
   /* Of one of those for each viewport, if primitives choose. */
   uint32_t viewports;
   struct mygpu_stencil_args stencil[2];
   /* As the key's alpha_bits has it. */
   uint32_t alpha_reference;
   uint32_t sample_mask;
   /* The one that this launch shades, if each is shaded. */
   uint32_t sample;
   float blend_color[4];
   uint32_t line_stipple_factor;
   uint32_t line_stipple_pattern;
   /* Of 32 rows. */
   uint32_t polygon_stipple;
   /* Of a 64-bit counter for each block. */
   uint32_t counters[MYGPU_RASTER_COUNTS];

   struct mygpu_surface_args depth_stencil;
   struct mygpu_surface_args color[PIPE_MAX_COLOR_BUFS];
};

/* Runs the work groups from the first to launch.count, counting along x, then y, then z. */
struct mygpu_compute_args {
   struct mygpu_launch_args launch;
   uint32_t first_group;
   /* Of the grid's three sizes, which may be those that follow. */
   uint32_t grid;
   uint32_t direct_grid[3];
};

/* Starts the arguments of a plan kernel, which opens each round of some launches that repeat. */
struct mygpu_plan_args {
   struct mygpu_launch_args launch;
   /* Of these arguments, where it keeps its place. */
   uint32_t address;
   /* It leaves 0 here in the last round. */
   uint32_t more;
};

struct mygpu_plan_groups_args {
   struct mygpu_plan_args plan;
   /* Of the grid's sizes, and of the mygpu_compute_args to change. */
   uint32_t grid, compute;
   uint32_t at_once;
   uint32_t next_group;
};

/* A launch whose count is so many for each of the round's primitives. */
struct mygpu_planned_launch {
   uint32_t args;
   uint32_t per_primitive;
};

/* Vertex, geometry, setup and stipple, capture for each stream, and raster for each sample. */
#define MYGPU_MAX_PLANNED_LAUNCHES (4 + PIPE_MAX_VERTEX_STREAMS + MYGPU_MSAA_SAMPLES)

/* Where the next round starts. */
struct mygpu_draw_cursor {
   uint32_t draw, instance;
   /* In the draw's indices. The length is known only if the number is not 0. */
   uint32_t strip_start, strip_length;
   /* Of the next primitive in the strip, and the id of the strip's first. */
   uint32_t number, first_id;
};

struct mygpu_plan_draws_args {
   struct mygpu_plan_args plan;
   /* Of OpenGL's commands. Their first words, the counts, may lie elsewhere and be in bytes. */
   uint32_t commands, counts, stride, count_unit;
   /* Of a word that may be less than the most. */
   uint32_t draws, most_draws;
   uint32_t first_draw_id;
   /* For a draw that has only a count. */
   uint32_t own_command[4];

   /* Of the whole buffer. */
   struct mygpu_index_args indices;
   uint32_t index_count;
   uint32_t restart_index;

   /* It lists at most launch.count primitives in both. */
   uint32_t strip_places, origins;
   uint32_t launch_count;
   struct mygpu_planned_launch launches[MYGPU_MAX_PLANNED_LAUNCHES];

   struct mygpu_draw_cursor cursor;
};

/* Folds tables of launch.count words into a buffer. */
struct mygpu_tally_args {
   struct mygpu_launch_args launch;
   uint32_t buffer;
   uint32_t tables, tables_end, table_stride;
};

struct mygpu_cycles_args {
   struct mygpu_launch_args launch;
   uint32_t result;
};

/* Fills or copies launch.count rows in each of some layers. */
struct mygpu_box_args {
   struct mygpu_launch_args launch;
   uint32_t row_bytes;
   uint32_t layers;
   struct mygpu_surface_args dst;
   struct mygpu_surface_args src;
   /* Both repeat along a row. */
   uint32_t value[4];
   uint32_t mask[4];
};
