/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The ffmvd command's verbs, and how it reports failure.
 *
 * Functions return 0 or a negative AVERROR code. Whoever knows the cause logs it.
 */

#ifndef FFTOOLS_FFMVD_H
#define FFTOOLS_FFMVD_H

#include "libavutil/attributes.h"
#include "libavutil/error.h"

#include "ffmvd_options.h"

/** A fault in the command line, as opposed to one in the files. */
#define ERROR_USAGE FFERRTAG('U', 'S', 'A', 'G')

int verb_encode(const Options *o);
int verb_decode(const Options *o);
int verb_render(const Options *o);
int verb_info(const Options *o);
int verb_bench(const Options *o);
int verb_extract(const Options *o);

/** Log an error, unless a signal is the real cause. */
void log_failure(const char *format, ...) av_printf_format(1, 2);

/** Log an error and evaluate to code. */
#define FAIL(code, ...) (log_failure(__VA_ARGS__), (code))

/** Whether a signal has asked us to stop. */
int interrupted(void);

/** How many errors demuxers have logged. Some report damage in no other way. */
int demuxer_errors(void);

#endif /* FFTOOLS_FFMVD_H */
