/* SPDX-License-Identifier: MIT */
/* For every domain and spacing, seeded levels cut a patch as OpenGL says, and leave no cracks. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "../sim/random.h"
#include "harness.h"

#define SIZE         96
#define MAX_LEVEL    64
#define PATCHES      24
#define MAX_VERTICES (6 * MAX_LEVEL * MAX_LEVEL)

/* The mesh has so many quads each way. */
#define CELLS 3

enum domain {
   TRIANGLES,
   QUADS,
   ISOLINES,
   DOMAINS
};
enum spacing {
   EQUAL,
   ODD,
   EVEN,
   SPACINGS
};

static const char *const domain_names[DOMAINS] = {"triangles", "quads", "isolines"};
static const char *const spacing_names[SPACINGS] = {"equal_spacing", "fractional_odd_spacing",
                                                    "fractional_even_spacing"};

struct levels {
   float outer[4], inner[2];
};

/* What a patch must have. */
struct counts {
   unsigned vertices, primitives;
};

static uint64_t seed = 1;

/* Ones, whole numbers and the ends of the range are where the rules have their special cases. */
static float
random_level(void)
{
   static const float special[] = {0.3f, 1, 1, 1, 2, 3, 1.001f, 2.999f, 63, MAX_LEVEL, 90};

   if (random_below(&seed, 2))
      return special[random_below(&seed, ARRAY_SIZE(special))];
   return 1 + (float)random_below(&seed, random_below(&seed, 4) ? 900 : 6300) / 100;
}

static unsigned
segments(float level, enum spacing spacing)
{
   unsigned whole = (unsigned)ceilf(CLAMP(level, 1, MAX_LEVEL - (spacing == ODD)));

   return spacing == ODD ? whole | 1 : spacing == EVEN ? whole + whole % 2 : whole;
}

static struct counts
expected_counts(const struct levels *levels, enum domain domain, enum spacing spacing)
{
   unsigned sides = domain == QUADS ? 4 : 3, border = 0, inner[2];

   if (domain == ISOLINES) {
      unsigned lines = segments(levels->outer[0], EQUAL),
               each = segments(levels->outer[1], spacing);
      return (struct counts){lines * (each + 1), lines * each};
   }

   for (unsigned i = 0; i < sides; i++)
      border += segments(levels->outer[i], spacing);
   for (unsigned i = 0; i < 2; i++)
      inner[i] = segments(levels->inner[domain == QUADS ? i : 0], spacing);

   /* Unless all are 1, an inner level of 1 counts as a little more. */
   bool is_cut = border > sides || inner[0] > 1 || inner[1] > 1;
   for (unsigned i = 0; i < 2 && is_cut; i++)
      inner[i] = MAX2(inner[i], segments(1.5f, spacing));

   unsigned inside = (inner[0] - 1) * (inner[1] - 1);
   if (domain == TRIANGLES) {
      inside = inner[0] % 2 == 0;
      for (int ring = (int)inner[0] - 2; ring > 0; ring -= 2)
         inside += 3 * ring;
   }
   return (struct counts){border + inside, border + 2 * inside - 2};
}

/* Returns how many primitives the patch gave, and their coordinates. */
static unsigned
capture(const struct levels *levels, GLenum primitive, float (*found)[2])
{
   GLuint query, count;

   glPatchParameterfv(GL_PATCH_DEFAULT_OUTER_LEVEL, levels->outer);
   glPatchParameterfv(GL_PATCH_DEFAULT_INNER_LEVEL, levels->inner);
   glGenQueries(1, &query);
   glBeginQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, query);
   glBeginTransformFeedback(primitive);
   glDrawArrays(GL_PATCHES, 0, 1);
   glEndTransformFeedback();
   glEndQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &count);
   glDeleteQueries(1, &query);
   glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, MAX_VERTICES * sizeof(*found), found);
   return count;
}

/* Triangles that all turn one way, lie in the domain and have its area in all, tile it. */
static void
check_triangles(float (*found)[2], unsigned count, double area)
{
   double sum = 0, least = 0;

   for (const float *p = found[0]; p < found[3 * count]; p += 6) {
      double own = (((double)p[2] - p[0]) * ((double)p[5] - p[1]) -
                    ((double)p[4] - p[0]) * ((double)p[3] - p[1])) /
                   2;

      sum += own;
      least = fmin(least, own / area);
   }
   test_check(fabs(sum - area) < 1e-6 && least > -1e-7, __FILE__, __LINE__,
              "the area is %g, not %g, and the least part %g", sum, area, least);
}

static void
check_lines(float (*found)[2], unsigned count, unsigned lines)
{
   double length = 0;

   for (const float *p = found[0]; p < found[2 * count]; p += 4) {
      length += fabs((double)p[2] - p[0]);
      CHECK(p[1] == p[3] && p[1] < 1 && fabsf(p[1] * lines - roundf(p[1] * lines)) < 1e-3f);
   }
   CHECK(fabs(length - lines) < 1e-4);
}

static void
check_patch(const struct levels *levels, enum domain domain, enum spacing spacing, bool points,
            bool clockwise)
{
   static float found[MAX_VERTICES + 1][2];
   struct counts counts = expected_counts(levels, domain, spacing);
   unsigned corners = points ? 1 : domain == ISOLINES ? 2 : 3;
   unsigned count = capture(levels,
                            points         ? GL_POINTS
                            : corners == 2 ? GL_LINES
                                           : GL_TRIANGLES,
                            found);
   unsigned wanted = points ? counts.vertices : counts.primitives;
   bool inside = true;

   if (!test_check(count == wanted, __FILE__, __LINE__,
                   "%u primitives, not %u, for outer %g %g %g %g, inner %g %g", count, wanted,
                   levels->outer[0], levels->outer[1], levels->outer[2], levels->outer[3],
                   levels->inner[0], levels->inner[1]))
      return;

   for (const float *p = found[0]; p < found[corners * count]; p += 2)
      inside &=
         MIN2(p[0], p[1]) >= 0 && (domain == TRIANGLES ? p[0] + p[1] : MAX2(p[0], p[1])) <= 1;
   CHECK(inside);

   if (corners == 3)
      check_triangles(found, count, (domain == QUADS ? 1 : 0.5) * (clockwise ? -1 : 1));
   else if (corners == 2)
      check_lines(found, count, segments(levels->outer[0], EQUAL));
}

/* At an even level, each triangle of a quad joins two of the rings round its centre. */
static void
check_rings(void)
{
   enum {
      LEVEL = 8
   };
   static float found[MAX_VERTICES + 1][2];
   struct levels levels = {{LEVEL, LEVEL, LEVEL, LEVEL}, {LEVEL, LEVEL}};
   unsigned count = capture(&levels, GL_TRIANGLES, found), within_one_ring = 0;

   for (unsigned i = 0; i < 3 * count; i += 3) {
      long ring[3];

      for (unsigned v = 0; v < 3; v++)
         ring[v] =
            lroundf(LEVEL * fmaxf(fabsf(found[i + v][0] - 0.5f), fabsf(found[i + v][1] - 0.5f)));
      within_one_ring += ring[0] == ring[1] && ring[1] == ring[2];
   }
   CHECK(count == 2 * LEVEL * LEVEL && !within_one_ring);
}

static void
test_patches(enum domain domain, enum spacing spacing, const char *mode)
{
   char source[512];

   snprintf(source, sizeof(source),
            "#version 450\nlayout(%s, %s, %s) in;\n"
            "layout(xfb_offset = 0) out vec2 at;\n"
            "void main() { at = gl_TessCoord.xy; }\n",
            domain_names[domain], spacing_names[spacing], mode);
   headless_link(
      &(struct headless_sources){.vertex = "#version 450\nvoid main() {}\n", .evaluation = source});
   glPatchParameteri(GL_PATCH_VERTICES, 1);
   glEnable(GL_RASTERIZER_DISCARD);

   for (unsigned patch = 0; patch < PATCHES; patch++) {
      struct levels levels;

      for (unsigned i = 0; i < 6; i++) {
         float level = patch == 0 ? 1 : patch == 1 ? MAX_LEVEL : random_level();
         *(i < 4 ? &levels.outer[i] : &levels.inner[i - 4]) = level;
      }
      check_patch(&levels, domain, spacing, mode[0] == 'p', mode[1] == 'w');
   }

   if (domain == QUADS && spacing == EQUAL && mode[0] != 'p')
      check_rings();

   float none[MAX_VERTICES][2];
   for (int i = 0; i < 2; i++) {
      const struct levels dropped = {{3, i ? NAN : 0, 3, 3}, {3, 3}};
      CHECK(!capture(&dropped,
                     mode[0] == 'p'       ? GL_POINTS
                     : domain == ISOLINES ? GL_LINES
                                          : GL_TRIANGLES,
                     none));
   }
   glDisable(GL_RASTERIZER_DISCARD);
   test_done("%s, %s, %s", domain_names[domain], spacing_names[spacing], mode);
}

/* An edge's level follows from its midpoint, so the patches on both sides agree on it. */
static const char mesh_control[] =
   "#version 450\nlayout(vertices = 4) out;\n"
   "layout(location = 0) uniform float levels[64];\n"
   "in ivec2 corner[]; out vec2 own[];\n"
   "float level(int a, int b) {\n"
   "   ivec2 twice = corner[a] + corner[b];\n"
   "   return levels[8 * twice.y + twice.x];\n"
   "}\n"
   "void main() {\n"
   "   int i = gl_InvocationID;\n"
   "   own[gl_InvocationID] = corner[min(i, gl_PatchVerticesIn - 1)];\n"
   "   gl_TessLevelOuter[i] = gl_PatchVerticesIn == 3 ? level((i + 1) % 3, (i + 2) % 3)\n"
   "                                                  : level((i + 3) % 4, i);\n"
   "   gl_TessLevelInner[i % 2] = levels[8 * (gl_PrimitiveID % 8) + 7 - i % 2];\n"
   "}\n";

/*
 * The mesh overhangs the view, and is bent, so that a vertex on only one side of an edge opens a
 * gap. Bending may turn slivers over, so those that face away count as minus one.
 */
static void
test_mesh(enum domain domain, enum spacing spacing)
{
   char evaluation[1024];
   unsigned corners = domain == QUADS ? 4 : 3;

   snprintf(evaluation, sizeof(evaluation),
            "#version 450\nlayout(%s, %s) in;\nin vec2 own[];\n"
            "void main() {\n"
            "   vec3 t = gl_TessCoord;\n"
            "   precise vec2 p = %s;\n"
            "   gl_Position = vec4(0.8 * p - 1.2 + 0.12 * sin(5.0 * p.yx), 0, 1);\n"
            "}\n",
            domain_names[domain], spacing_names[spacing],
            domain == QUADS ? "(own[0] * (1 - t.x) + own[1] * t.x) * (1 - t.y) +"
                              "(own[3] * (1 - t.x) + own[2] * t.x) * t.y"
                            : "own[0] * t.x + own[1] * t.y + own[2] * t.z");
   headless_link(&(struct headless_sources){
      .vertex =
         "#version 450\nlayout(location = 64) uniform int corners; out ivec2 corner;\n"
         "void main() {\n"
         "   int each = corners == 4 ? 4 : 6, cell = gl_VertexID / each, i = gl_VertexID % each;\n"
         "   i = corners == 4 || i < 3 ? i : (i - 1) % 4;\n"
         "   corner = ivec2(cell % 3, cell / 3) + ivec2(i == 1 || i == 2, i >= 2);\n"
         "}\n",
      .control = mesh_control,
      .evaluation = evaluation,
      .fragment = "#version 450\nvoid main() {}\n",
   });
   glUniform1i(64, (GLint)corners);
   glPatchParameteri(GL_PATCH_VERTICES, (GLint)corners);
   glEnable(GL_STENCIL_TEST);
   glStencilOpSeparate(GL_FRONT, GL_KEEP, GL_KEEP, GL_INCR_WRAP);
   glStencilOpSeparate(GL_BACK, GL_KEEP, GL_KEEP, GL_DECR_WRAP);

   for (unsigned round = 0; round < 4; round++) {
      uint8_t covers[SIZE * SIZE];
      unsigned wrong = 0;
      float levels[64];

      for (unsigned i = 0; i < ARRAY_SIZE(levels); i++)
         levels[i] = random_level();
      glUniform1fv(0, ARRAY_SIZE(levels), levels);
      glClear(GL_STENCIL_BUFFER_BIT);
      glDrawArrays(GL_PATCHES, 0, CELLS * CELLS * (domain == QUADS ? 4 : 6));

      glReadPixels(0, 0, SIZE, SIZE, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, covers);
      for (unsigned i = 0; i < ARRAY_SIZE(covers); i++)
         wrong += covers[i] != 1;
      test_check(!wrong, __FILE__, __LINE__, "%u pixels are not covered once", wrong);
   }
   glDisable(GL_STENCIL_TEST);
   test_done("a mesh of %s with %s covers each pixel once", domain_names[domain],
             spacing_names[spacing]);
}

/* These arrays have four elements to a slot, unlike any other. */
static void
test_indexed_built_ins(void)
{
   static float found[MAX_VERTICES][2];
   GLuint program = headless_link(&(struct headless_sources){
      .vertex = "#version 450\nout gl_PerVertex { float gl_ClipDistance[6]; };\n"
                "void main() { for (int i = 0; i < 6; i++) gl_ClipDistance[i] = 10 + i; }\n",
      .control =
         "#version 450\nlayout(vertices = 1) out; uniform int n;\n"
         "in gl_PerVertex { float gl_ClipDistance[6]; } gl_in[];\n"
         "out gl_PerVertex { float gl_ClipDistance[6]; } gl_out[];\n"
         "void main() {\n"
         "   for (int i = 0; i < 6 + n / 9; i++) {\n"
         "      gl_out[gl_InvocationID].gl_ClipDistance[i] = gl_in[0].gl_ClipDistance[5 - i];\n"
         "      gl_TessLevelOuter[i % 4] = 1 - 0.125 * (i % 4);\n"
         "   }\n"
         "}\n",
      .evaluation =
         "#version 450\nlayout(isolines) in; uniform int n;\n"
         "in gl_PerVertex { float gl_ClipDistance[6]; } gl_in[];\n"
         "layout(xfb_offset = 0) out vec2 seen;\n"
         "void main() { seen = vec2(gl_in[0].gl_ClipDistance[n], gl_TessLevelOuter[n % 2]); }\n",
   });

   glPatchParameteri(GL_PATCH_VERTICES, 1);
   for (int n = 0; n < 6; n++) {
      glUniform1i(glGetUniformLocation(program, "n"), n);
      CHECK(capture(&(struct levels){0}, GL_LINES, found) == 1);
      test_check(found[0][0] == 15 - n && found[0][1] == (n % 2 ? 0.875f : 1), __FILE__, __LINE__,
                 "index %d gives %g and %g", n, found[0][0], found[0][1]);
   }
   test_done("levels and clip distances with an index that varies");
}

int
main(int argc, char **argv)
{
   GLuint array;

   if (argc > 1)
      seed = strtoull(argv[1], NULL, 0);

   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0,
                    headless_storage_buffer(0, (MAX_VERTICES + 3) * sizeof(float[2]), NULL));

   for (enum domain domain = 0; domain < DOMAINS; domain++) {
      for (enum spacing spacing = 0; spacing < SPACINGS; spacing++) {
         test_patches(domain, spacing, "point_mode");
         test_patches(domain, spacing, "ccw");
         if (domain != ISOLINES) {
            test_patches(domain, spacing, "cw");
            test_mesh(domain, spacing);
         }
      }
   }
   test_indexed_built_ins();
   return test_finish();
}
