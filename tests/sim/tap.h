/* SPDX-License-Identifier: MIT */

/* Reports test cases in the Test Anything Protocol. */

#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

static unsigned tap_cases, tap_failures;

__attribute__((format(printf, 2, 3))) static inline void
tap_case(bool passed, const char *format, ...)
{
   va_list args;

   printf("%sok %u - ", passed ? "" : "not ", ++tap_cases);
   va_start(args, format);
   vprintf(format, args);
   va_end(args);
   printf("\n");
   fflush(stdout);
   tap_failures += !passed;
}

/* Returns the program's exit status. */
static inline int
tap_finish(void)
{
   printf("1..%u\n", tap_cases);
   return tap_failures || !tap_cases;
}
