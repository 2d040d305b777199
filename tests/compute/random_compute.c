/* SPDX-License-Identifier: MIT */
/* "random-compute [SEED [COUNT]]" runs random compute programs, and compares with an interpreter.
 */

#include <stdio.h>
#include <stdlib.h>

#include "program.h"
#include "words.h"

#define IMAGE_WIDTH 64

static uint32_t *
first_values(unsigned count)
{
   uint32_t *words = malloc(count * sizeof(*words));

   if (!words)
      headless_die("out of memory");
   for (unsigned i = 0; i < count; i++)
      words[i] = first_value(i);
   return words;
}

/* Which value an exchange leaves depends on the order. */
static bool
check_cells(const char *what, uint32_t *found, uint32_t *expected, unsigned count)
{
   found[CELL_EXCHANGED_SUM] += found[CELL_EXCHANGED] - expected[CELL_EXCHANGED];
   found[CELL_EXCHANGED] = expected[CELL_EXCHANGED];

   bool same = CHECK_WORDS(what, found, expected, count);
   free(found);
   return same;
}

static void
test_program(unsigned seed)
{
   static struct program program;

   program_generate(&program, seed);

   unsigned outputs = program.invocations * program.groups;
   unsigned cells = cell_count(&program, SPACE_BUFFER);
   int rows = DIV_ROUND_UP((int)cells + TALLIES, IMAGE_WIDTH);
   struct results results = {
      .outputs = first_values(outputs),
      .cells = {NULL, first_values(cells + TALLIES), first_values(rows * IMAGE_WIDTH)},
   };
   uint32_t *tallies = results.cells[SPACE_BUFFER] + cells;
   const GLuint buffers[] = {
      words_buffer(0, outputs, results.outputs),
      words_buffer(1, cells, results.cells[SPACE_BUFFER]),
      words_buffer(2, TALLIES, tallies),
      words_buffer(3, program.invocations, NULL),
   };
   GLuint image = words_image(0, IMAGE_WIDTH, rows, results.cells[SPACE_IMAGE]);
   char *source = program_print(&program);
   GLuint linked = headless_compute_program(source);

   glUniform1ui(glGetUniformLocation(linked, "setting"), program.uniform);
   glDispatchCompute(program.grid[0], program.grid[1], program.grid[2]);
   program_interpret(&program, &results);

   bool same = CHECK_BUFFER(buffers[0], results.outputs, outputs);
   same &= CHECK_BUFFER(buffers[2], tallies, TALLIES);
   same &= check_cells("the cells", words_of_buffer(buffers[1], cells), results.cells[SPACE_BUFFER],
                       cells);
   same &= check_cells("the image", words_of_image(image, IMAGE_WIDTH, rows),
                       results.cells[SPACE_IMAGE], cells + TALLIES);
   if (!same)
      fputs(source, stderr);
   test_done("seed %u: %u groups of %ux%ux%u", seed, program.groups, program.size[0],
             program.size[1], program.size[2]);

   glDeleteProgram(linked);
   glDeleteTextures(1, &image);
   glDeleteBuffers(ARRAY_SIZE(buffers), buffers);
   free(source);
   free(results.outputs);
   for (unsigned space = 0; space < SPACES; space++)
      free(results.cells[space]);
}

int
main(int argc, char **argv)
{
   unsigned first = argc > 1 ? strtoul(argv[1], NULL, 0) : 0;
   unsigned count = argc > 2 ? strtoul(argv[2], NULL, 0) : 1;

   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);
   for (unsigned i = 0; i < count; i++)
      test_program(first + i);
   return test_finish();
}
