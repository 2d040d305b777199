/* SPDX-License-Identifier: MIT */
/* Shading for each sample, checked by what every sample of a float texture holds. */

#include <math.h>
#include <stdio.h>

#include "words.h"

#define SIZE    8
#define SAMPLES 4

/* The triangle ends within this column, and covers only some of its samples. */
#define EDGE 6.5f

#define UNTOUCHED (-1)

struct sample {
   int x, y, number;
   /* In the framebuffer. */
   float at[2];
   /* Those of its pixel that the triangle covers. */
   unsigned covered;
};

static float positions[SAMPLES][2];
static GLuint reader, copy, counter;

static struct sample
describe(int index)
{
   struct sample s = {index / SAMPLES % SIZE, index / SAMPLES / SIZE, index % SAMPLES};

   s.at[0] = (float)s.x + positions[s.number][0];
   s.at[1] = (float)s.y + positions[s.number][1];
   for (int i = 0; i < SAMPLES; i++)
      s.covered |= ((float)s.x + positions[i][0] < EDGE) << i;
   return s;
}

/* The body reads "at", which is in pixels, and sets "value". Returns how often it ran. */
static unsigned
check(const char *qualifier, const char *body, float (*expected)(const struct sample *s))
{
   float found[SIZE * SIZE * SAMPLES];
   char vertex[512], fragment[512];
   GLuint runs = 0;

   snprintf(vertex, sizeof(vertex),
            "#version 450\n%s out vec2 at;\n"
            "void main() {\n"
            "   at = vec2(gl_VertexID == 0 ? -20 : %f, gl_VertexID == 2 ? 40 : -1);\n"
            "   gl_Position = vec4(at / 4 - 1, 0, 1);\n"
            "}\n",
            qualifier, EDGE);
   snprintf(fragment, sizeof(fragment),
            "#version 450\n%s in vec2 at; out float value;\n"
            "layout(std430, binding = 1) buffer Runs { uint runs; };\n"
            "void main() { atomicAdd(runs, 1); %s }\n",
            qualifier, body);
   headless_program(vertex, fragment);
   glNamedBufferSubData(counter, 0, sizeof(runs), &runs);
   glClearBufferfv(GL_COLOR, 0, (const float[4]){UNTOUCHED});
   glDrawArrays(GL_TRIANGLES, 0, 3);

   glUseProgram(reader);
   glDispatchCompute(1, SIZE, 1);
   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
   glGetNamedBufferSubData(copy, 0, sizeof(found), found);
   glGetNamedBufferSubData(counter, 0, sizeof(runs), &runs);

   for (int i = 0; i < (int)ARRAY_SIZE(found); i++) {
      struct sample s = describe(i);
      float wanted = s.covered >> s.number & 1 ? expected(&s) : UNTOUCHED;

      if (!test_check(fabsf(found[i] - wanted) < 0.02f, __FILE__, __LINE__,
                      "%s: sample %d of (%d, %d) is %g, not %g", body, s.number, s.x, s.y, found[i],
                      wanted))
         break;
   }
   return runs;
}

/* The shaders make one number of a position in this way too. */
#define PLACE(point) "value = dot(" point ", vec2(1, 10));"

static float
at_sample(const struct sample *s)
{
   return s->at[0] + 10 * s->at[1];
}

static float
at_centre(const struct sample *s)
{
   return (float)s->x + 0.5f + 10 * ((float)s->y + 0.5f);
}

static float
at_offset(const struct sample *s)
{
   return at_centre(s) + 0.25f - 10 * 0.375f;
}

static float
at_chosen_sample(const struct sample *s)
{
   const float *position = positions[s->y % SAMPLES];

   return (float)s->x + position[0] + 10 * ((float)s->y + position[1]);
}

static float
own_number(const struct sample *s)
{
   return (float)s->number;
}

static float
own_bit(const struct sample *s)
{
   return (float)(1 << s->number);
}

static float
coverage(const struct sample *s)
{
   return (float)s->covered;
}

static float
masked_by_row(const struct sample *s)
{
   return (3 * s->y) >> s->number & 1 ? 5 : UNTOUCHED;
}

static void
create_target(void)
{
   GLuint texture, framebuffer;

   glCreateTextures(GL_TEXTURE_2D_MULTISAMPLE, 1, &texture);
   glTextureStorage2DMultisample(texture, SAMPLES, GL_R32F, SIZE, SIZE, GL_TRUE);
   glBindTextureUnit(0, texture);
   glCreateFramebuffers(1, &framebuffer);
   glNamedFramebufferTexture(framebuffer, GL_COLOR_ATTACHMENT0, texture, 0);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glViewport(0, 0, SIZE, SIZE);
   for (int i = 0; i < SAMPLES; i++)
      glGetMultisamplefv(GL_SAMPLE_POSITION, i, positions[i]);

   copy = words_buffer(0, SIZE * SIZE * SAMPLES, NULL);
   counter = words_buffer(1, 1, NULL);
   reader =
      headless_compute_program("#version 450\nlayout(local_size_x = 8, local_size_z = 4) in;\n"
                               "uniform sampler2DMS image;\n"
                               "layout(std430, binding = 0) buffer Copy { float copy[8][8][4]; };\n"
                               "void main() {\n"
                               "   ivec3 at = ivec3(gl_GlobalInvocationID);\n"
                               "   copy[at.y][at.x][at.z] = texelFetch(image, at.xy, at.z).x;\n"
                               "}\n");
}

int
main(void)
{
   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);
   test_prepare_quad();
   create_target();

   const unsigned pixels = 7 * SIZE, samples = (6 * SAMPLES + SAMPLES / 2) * SIZE;

   CHECK(check("", PLACE("at"), at_centre) == pixels);
   CHECK(check("", "value = gl_SampleMaskIn[0];", coverage) == pixels);
   test_done("a plain shader runs once a pixel");

   CHECK(check("sample", PLACE("at"), at_sample) == samples);
   CHECK(check("", "value = gl_SampleID;", own_number) == samples);
   CHECK(check("", PLACE("floor(gl_FragCoord.xy) + gl_SamplePosition"), at_sample) == samples);
   CHECK(check("sample", "value = gl_SampleMaskIn[0] + 1e-6 * at.x;", own_bit) == samples);
   test_done("one that asks about its sample runs for each");

   glEnable(GL_SAMPLE_SHADING);
   glMinSampleShading(1);
   CHECK(check("", PLACE("at"), at_sample) == samples);
   check("", PLACE("gl_FragCoord.xy"), at_sample);
   glDisable(GL_SAMPLE_SHADING);
   test_done("so does any with GL_SAMPLE_SHADING");

   check("", PLACE("interpolateAtOffset(at, vec2(0.25, -0.375))"), at_offset);
   check("sample", PLACE("interpolateAtOffset(at, vec2(0.25, -0.375))"), at_offset);
   check("", PLACE("interpolateAtSample(at, int(gl_FragCoord.y) % 4)"), at_chosen_sample);
   test_done("interpolation at an offset and at a sample");

   check("", "value = 5; gl_SampleMask[0] = 3 * int(gl_FragCoord.y);", masked_by_row);
   check("", "value = 5; if ((3 * int(gl_FragCoord.y) >> gl_SampleID & 1) == 0) discard;",
         masked_by_row);
   test_done("a mask or a discard drops single samples");
   return test_finish();
}
