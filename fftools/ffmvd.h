/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The ffmvd command's verbs, and how it reports failure.
 *
 * Functions return 0 or a negative AVERROR code. Whoever knows the cause logs it.
 */

#ifndef FFTOOLS_FFMVD_H
#define FFTOOLS_FFMVD_H

#include "libavutil/error.h"

#include "ffmvd_log.h"
#include "ffmvd_options.h"

#define FFMVD_VERSION "0.1"

/** A fault in the command line, as opposed to one in the files. */
#define ERROR_USAGE FFERRTAG('U', 'S', 'A', 'G')

/** Some of a farm's jobs failed, and others are done. */
#define ERROR_PARTIAL FFERRTAG('P', 'A', 'R', 'T')

/** A farm's status, while it has work left. */
#define ERROR_UNFINISHED FFERRTAG('U', 'N', 'F', 'I')

int verb_encode(const Options *o);
int verb_decode(const Options *o);
int verb_render(const Options *o);
int verb_info(const Options *o);
int verb_bench(const Options *o);
int verb_extract(const Options *o);
int verb_report(const Options *o);
int verb_farm(const Options *o);

#endif /* FFTOOLS_FFMVD_H */
