/* SPDX-License-Identifier: MIT */
/*
 * What glBindTexture promises, for every target, checked by the pixels drawn. Each draw fills
 * the next cell of a strip that is read only afterwards, so a case's draws share one frame.
 */

#include <stdio.h>
#include <string.h>

#include "targets.h"

#define CELL_SIZE  8
#define CELL_COUNT 16
#define SIZE       4
#define ODD_SIZE   7

#define RED     0xf01020ff
#define GREEN   0x30e040ff
#define BLUE    0x5060d0ff
#define YELLOW  0xc0b070ff
#define DEFAULT 0x80a090ff
#define BLACK   0x000000ff

static struct {
   uint32_t color;
   int line;
} cells[CELL_COUNT];
static int cell_count;

#define DRAW(color) draw_cell((color), __LINE__)

static void
draw_cell(uint32_t expected, int line)
{
   glViewport(cell_count * CELL_SIZE, 0, CELL_SIZE, CELL_SIZE);
   test_draw_quad();
   cells[cell_count].color = expected;
   cells[cell_count++].line = line;
}

static void
check_cells(void)
{
   for (int i = 0; i < cell_count; i++)
      test_check_rect(i * CELL_SIZE, 0, CELL_SIZE, CELL_SIZE, cells[i].color, 0, __FILE__,
                      cells[i].line);
   cell_count = 0;
   glClear(GL_COLOR_BUFFER_BIT);
}

static EGLContext
create_context(enum headless_api api, EGLContext share)
{
   EGLContext context = headless_context(api, share);

   headless_framebuffer(CELL_COUNT * CELL_SIZE, CELL_SIZE, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   test_prepare_quad();
   return context;
}

static GLuint
create_program(const struct target *t, const char *color)
{
   char source[1024];

   snprintf(source, sizeof(source),
            "#version 330\n"
            "#extension GL_ARB_texture_cube_map_array : enable\n"
            "uniform %s first, second, third;\n"
            "in vec2 uv;\n"
            "out vec4 color;\n"
            "vec4 look(%s s) { return %s; }\n"
            "void main() { color = vec4(%s, 1.0); }\n",
            t->sampler_type, t->sampler_type, t->lookup, color);
   return test_quad_program(source);
}

/* The state in which every case starts. */
static EGLContext main_context;
static GLuint main_program;

static void
rebind_between_draws(const struct target *t)
{
   const uint32_t colors[] = {RED, GREEN, BLUE};
   const GLuint names[] = {target_create(t, SIZE, RED), target_create(t, SIZE, GREEN),
                           target_create(t, ODD_SIZE, BLUE)};
   const int order[] = {0, 1, 0, 2, 2, 1, 0};

   for (unsigned i = 0; i < ARRAY_SIZE(order); i++) {
      glBindTexture(t->target, names[order[i]]);
      CHECK(target_bound_name(t) == names[order[i]]);
      DRAW(colors[order[i]]);
   }
}

static void
first_bind_fixes_the_target(const struct target *t)
{
   GLuint name;

   glGenTextures(1, &name);
   CHECK(!glIsTexture(name));
   glBindTexture(t->target, name);
   CHECK(glIsTexture(name));

   for (const struct target *other = targets; other < targets + TARGET_COUNT; other++) {
      glBindTexture(other->target, name);
      CHECK_GL_ERROR(other == t ? GL_NO_ERROR : GL_INVALID_OPERATION);
      CHECK((target_bound_name(other) == name) == (other == t));
   }
   target_specify(t, SIZE, RED);
   DRAW(RED);
}

static void
delete_while_bound(const struct target *t)
{
   GLuint name = target_create(t, SIZE, RED);

   DRAW(RED);
   glDeleteTextures(1, &name);
   CHECK(target_bound_name(t) == 0);
   CHECK(!glIsTexture(name));
   DRAW(BLACK);
}

/* Each new texture is likely to be offered the memory of the one just deleted. */
static void
delete_while_in_flight(const struct target *t)
{
   const uint32_t colors[] = {RED, GREEN, BLUE, YELLOW};

   for (unsigned i = 0; i < 2 * ARRAY_SIZE(colors); i++) {
      GLuint name = target_create(t, SIZE, colors[i % ARRAY_SIZE(colors)]);

      DRAW(colors[i % ARRAY_SIZE(colors)]);
      if (i >= ARRAY_SIZE(colors))
         glFlush();
      glDeleteTextures(1, &name);
   }
}

static void
change_between_draws(const struct target *t)
{
   GLuint name = target_create(t, SIZE, RED);

   DRAW(RED);
   target_update(t, SIZE, GREEN);
   DRAW(GREEN);
   glFlush();
   target_update(t, SIZE, BLUE);
   DRAW(BLUE);
   target_specify(t, ODD_SIZE, YELLOW);
   if (target_is_multisample(t)) {
      /* Mesa 25.0 tells no driver of new multisample storage until the binding changes. */
      glBindTexture(t->target, 0);
      glBindTexture(t->target, name);
   }
   DRAW(YELLOW);
}

static uint32_t
one_channel_each(uint32_t red, uint32_t green, uint32_t blue)
{
   return (red & 0xff000000) | (green & 0xff0000) | (blue & 0xff00) | 0xff;
}

/* Three samplers, one more than the texture unit has stages. */
static void
several_units(const struct target *t)
{
   GLuint program = create_program(t, "look(first).r, look(second).g, look(third).b");
   const char *samplers[] = {"first", "second", "third"};
   const uint32_t colors[] = {RED, GREEN, BLUE};
   const int units[] = {0, 7, 15};
   GLuint names[3];

   for (int i = 0; i < 3; i++) {
      names[i] = target_create(t, SIZE, colors[i]);
      glUniform1i(glGetUniformLocation(program, samplers[i]), units[i]);
   }
   for (int turn = 0; turn < 3; turn++) {
      for (int i = 0; i < 3; i++) {
         glActiveTexture(GL_TEXTURE0 + units[i]);
         glBindTexture(t->target, names[(i + turn) % 3]);
      }
      DRAW(one_channel_each(colors[turn], colors[(turn + 1) % 3], colors[(turn + 2) % 3]));
   }

   glUniform1i(glGetUniformLocation(program, "third"), units[0]);
   DRAW(one_channel_each(BLUE, RED, BLUE));

   glActiveTexture(GL_TEXTURE0);
   glUseProgram(main_program);
}

static void
other_targets_share_the_unit(const struct target *t)
{
   target_create(t, SIZE, RED);
   for (const struct target *other = targets; other < targets + TARGET_COUNT; other++) {
      if (other == t)
         continue;
      GLuint name = target_create(other, SIZE, GREEN);
      DRAW(RED);
      glDeleteTextures(1, &name);
   }
}

static void
contexts_that_share_names(const struct target *t)
{
   GLuint name = target_create(t, SIZE, RED);
   glFinish();

   EGLContext other = create_context(HEADLESS_GL_3_3_COMPAT, main_context);
   glUseProgram(main_program);
   CHECK(target_bound_name(t) == 0);
   glBindTexture(t->target, name);
   DRAW(RED);
   check_cells();
   target_update(t, SIZE, GREEN);
   glFinish();

   headless_make_current(main_context);
   glBindTexture(t->target, name);
   DRAW(GREEN);

   /* Deleted elsewhere, a texture lives on while it is bound here. */
   headless_make_current(other);
   glDeleteTextures(1, &name);
   CHECK_GL_ERROR(GL_NO_ERROR);
   headless_destroy(other);
   headless_make_current(main_context);
   CHECK(!glIsTexture(name));
   DRAW(GREEN);
}

static void
contexts_that_do_not_share(const struct target *t)
{
   GLuint name = target_create(t, SIZE, RED);

   EGLContext other = create_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   create_program(t, "look(first).rgb");
   CHECK(!glIsTexture(name));
   glBindTexture(t->target, name);
   target_specify(t, SIZE, GREEN);
   DRAW(GREEN);
   check_cells();
   CHECK_GL_ERROR(GL_NO_ERROR);
   headless_destroy(other);

   headless_make_current(main_context);
   DRAW(RED);
}

static void
display_lists(const struct target *t)
{
   GLuint listed = target_create(t, SIZE, RED), bound = target_create(t, SIZE, GREEN);
   GLuint list = glGenLists(1);

   glNewList(list, GL_COMPILE);
   glBindTexture(t->target, listed);
   glEndList();
   DRAW(GREEN);
   glCallList(list);
   DRAW(RED);

   /* The list holds the name, not the contents. */
   target_update(t, SIZE, BLUE);
   glBindTexture(t->target, bound);
   glCallList(list);
   DRAW(BLUE);

   glNewList(list, GL_COMPILE_AND_EXECUTE);
   glBindTexture(t->target, bound);
   glEndList();
   DRAW(GREEN);
}

static void
errors_leave_the_binding(const struct target *t)
{
   const GLenum bad_targets[] = {0, GL_TEXTURE_CUBE_MAP_POSITIVE_X, GL_PROXY_TEXTURE_2D,
                                 t->binding};
   GLuint mismatched = target_create(&targets[t == targets], SIZE, BLUE);
   GLuint unbound = target_create(t, SIZE, GREEN);

   target_create(t, SIZE, RED);
   for (unsigned i = 0; i < ARRAY_SIZE(bad_targets); i++) {
      glBindTexture(bad_targets[i], unbound);
      CHECK_GL_ERROR(GL_INVALID_ENUM);
   }
   DRAW(RED);

   glBindTexture(t->target, mismatched);
   CHECK_GL_ERROR(GL_INVALID_OPERATION);
   DRAW(RED);

   glBegin(GL_POINTS);
   glBindTexture(t->target, unbound);
   glEnd();
   CHECK_GL_ERROR(GL_INVALID_OPERATION);
   DRAW(RED);
}

static void
core_refuses_an_ungenerated_name(const struct target *t)
{
   EGLContext core = create_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);

   create_program(t, "look(first).rgb");
   glBindTexture(t->target, target_create(t, SIZE, RED) + 100);
   CHECK_GL_ERROR(GL_INVALID_OPERATION);
   DRAW(RED);
   check_cells();

   headless_destroy(core);
   headless_make_current(main_context);
}

static void
zero_is_the_default(const struct target *t)
{
   GLuint name = target_create(t, SIZE, RED);

   glBindTexture(t->target, 0);
   DRAW(BLACK);

   /* Nothing can draw into a default multisample texture, so it stays empty. */
   if (!target_is_multisample(t))
      target_specify(t, SIZE, DEFAULT);
   glBindTexture(t->target, name);
   DRAW(RED);
   glBindTexture(t->target, 0);
   glDeleteTextures(1, &(GLuint){0});
   DRAW(target_is_multisample(t) ? BLACK : DEFAULT);
}

#define CASE(function)    \
   {                      \
#function, function \
   }

/* zero_is_the_default is last, as the others expect an empty default texture. */
static const struct {
   const char *name;
   void (*run)(const struct target *t);
} cases[] = {
   CASE(rebind_between_draws),         CASE(first_bind_fixes_the_target),
   CASE(delete_while_bound),           CASE(delete_while_in_flight),
   CASE(change_between_draws),         CASE(several_units),
   CASE(other_targets_share_the_unit), CASE(contexts_that_share_names),
   CASE(contexts_that_do_not_share),   CASE(display_lists),
   CASE(errors_leave_the_binding),     CASE(core_refuses_an_ungenerated_name),
   CASE(zero_is_the_default),
};

static void
test_target(const struct target *t)
{
   main_context = create_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   main_program = create_program(t, "look(first).rgb");

   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      cases[i].run(t);
      check_cells();
      test_done("%s %s", t->name, cases[i].name);
   }
   headless_destroy(main_context);
}

static void
test_es2_target(const struct target *t, const char *lookup)
{
   EGLContext context = create_context(HEADLESS_GLES_2, EGL_NO_CONTEXT);
   const GLenum desktop_only[] = {GL_TEXTURE_1D, GL_TEXTURE_1D_ARRAY, GL_TEXTURE_RECTANGLE};
   char source[256];

   snprintf(source, sizeof(source),
            "#version 100\n"
            "uniform %s s;\n"
            "varying mediump vec2 uv;\n"
            "void main() { gl_FragColor = %s; }\n",
            t->sampler_type, lookup);
   test_quad_program(source);

   /* ES 2.0 repeats only textures whose size is a power of two. */
   GLuint first = target_create(t, SIZE, RED);
   DRAW(RED);
   target_create(t, SIZE, GREEN);
   for (unsigned i = 0; i < ARRAY_SIZE(desktop_only); i++) {
      glBindTexture(desktop_only[i], first);
      CHECK_GL_ERROR(GL_INVALID_ENUM);
   }
   DRAW(GREEN);
   glBindTexture(t->target, first);
   DRAW(RED);
   glDeleteTextures(1, &first);
   DRAW(BLACK);

   check_cells();
   test_done("%s in OpenGL ES 2.0", t->name);
   headless_destroy(context);
}

/* An argument, such as CUBE_MAP, picks one target. */
int
main(int argc, char **argv)
{
   for (const struct target *t = targets; t < targets + TARGET_COUNT; t++) {
      if (argc > 1 && strcmp(argv[1], t->name) != 0)
         continue;
      if (t->target == GL_TEXTURE_2D)
         test_es2_target(t, "texture2D(s, uv)");
      if (t->target == GL_TEXTURE_CUBE_MAP)
         test_es2_target(t, "textureCube(s, vec3(uv.x - 0.5, 1.0, uv.y - 0.5))");
      test_target(t);
   }
   return test_finish();
}
