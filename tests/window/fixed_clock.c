/* SPDX-License-Identifier: MIT */
/*
 * Preloaded into an SDL game, this ties its clock to its frames and halts it at a fixed one, so
 * that drivers of any speed show the same picture.
 */

#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MS_PER_FRAME 200
#define LAST_FRAME   20

uint32_t SDL_GetTicks(void);
void SDL_GL_SwapWindow(void *window);

static uint32_t frame, calls;

/* A game may wait for the clock to move before it draws. */
uint32_t
SDL_GetTicks(void)
{
   return frame * MS_PER_FRAME + calls++;
}

void
SDL_GL_SwapWindow(void *window)
{
   void (*swap)(void *) = dlsym(RTLD_NEXT, __func__);

   swap(window);
   /* Some drivers draw on rand() too. */
   srand(frame);
   if (++frame == LAST_FRAME) {
      puts("halted");
      fflush(stdout);
      for (;;)
         pause();
   }
}
