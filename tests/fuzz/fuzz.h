/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Messages are formatted, since their arguments come from the input, but not shown. */
static void format_only(void *context, int level, const char *format, va_list args)
{
    char line[256];

    vsnprintf(line, sizeof(line), format, args);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    av_log_set_callback(format_only);
    av_max_alloc(64 << 20);
    return 0;
}

static inline char *text_of(const uint8_t *data, size_t size)
{
    char *text = av_mallocz(size + 1);

    av_assert0(text);
    return memcpy(text, data, size);
}

#endif /* TESTS_FUZZ_FUZZ_H */
