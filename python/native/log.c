/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <string.h>

#include "binding.h"

/* What does not fit is lost; the first lines name the cause. */
static _Thread_local char lines[2048];
static _Thread_local size_t length;

static void keep(av_unused void *context, int level, const char *format, va_list arguments)
{
    if ((level & 0xFF) > AV_LOG_WARNING)
        return;
    vsnprintf(lines + length, sizeof(lines) - length, format, arguments);
    length += strlen(lines + length);
}

void ffmvd_log_start(void)
{
    av_log_set_level(AV_LOG_WARNING);
    av_log_set_callback(keep);
}

const char *ffmvd_log_take(void)
{
    lines[length] = 0;
    length        = 0;
    return lines;
}
