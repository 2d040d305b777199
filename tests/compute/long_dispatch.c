/* SPDX-License-Identifier: MIT */
/* One dispatch may take longer than the time limit. Set MYGPU_TIMEOUT=1. */

#include <time.h>

#include "words.h"

#define ROUNDS 200

static GLuint planner, worker;

static double
seconds(void)
{
   struct timespec now;

   clock_gettime(CLOCK_MONOTONIC, &now);
   return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Returns how long it took. Each of the 64 counts says how many of its invocations ended. */
static double
dispatch(unsigned rows, bool indirect)
{
   GLuint counts = words_buffer(0, 64, NULL);
   uint32_t expected[64];
   double start = seconds();

   for (unsigned i = 0; i < 64; i++)
      expected[i] = 256 * rows;
   if (indirect) {
      glUseProgram(planner);
      glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, words_buffer(1, 3, NULL));
      glUniform1ui(0, rows);
      glDispatchCompute(1, 1, 1);
      glMemoryBarrier(GL_COMMAND_BARRIER_BIT);
      glUseProgram(worker);
      glDispatchComputeIndirect(0);
   } else {
      glDispatchCompute(256, rows, 1);
   }
   return CHECK_BUFFER(counts, expected, 64) ? seconds() - start : -1;
}

int
main(void)
{
   double took = 0;
   unsigned last = 0;

   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);
   planner = headless_compute_program("#version 310 es\nlayout(local_size_x = 1) in;\n"
                                      "layout(std430, binding = 1) buffer Grid { uvec3 grid; };\n"
                                      "layout(location = 0) uniform uint rows;\n"
                                      "void main() { grid = uvec3(256, rows, 1); }\n");
   worker = headless_compute_program("#version 310 es\nlayout(local_size_x = 64) in;\n"
                                     "layout(std430) buffer Counts { uint counts[]; };\n"
                                     "layout(location = 0) uniform uint rounds;\n"
                                     "void main() {\n"
                                     "   uint x = gl_GlobalInvocationID.x;\n"
                                     "   for (uint i = 0u; i < rounds; i++) x = x * x * 2u | 1u;\n"
                                     "   atomicAdd(counts[gl_LocalInvocationIndex], x & 1u);\n"
                                     "}\n");
   glUniform1ui(0, ROUNDS);

   for (double rows = 16; took >= 0 && took < 1.3 && rows <= UINT16_MAX;) {
      last = (unsigned)rows;
      took = dispatch(last, false);
      rows *= CLAMP(1.6 / took, 1.2, 16);
   }
   CHECK(took >= 1.3);
   test_done("one dispatch outlasts the time limit");

   dispatch(last, true);
   test_done("so does one whose grid a shader wrote");
   return test_finish();
}
