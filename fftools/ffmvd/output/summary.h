/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the verbs that write say when they are done.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_SUMMARY_H
#define FFTOOLS_FFMVD_OUTPUT_SUMMARY_H

#include "../util/progress.h"

#include "../input/reader.h"
#include "json_doc.h"

/**
 * Report on stderr that `path` was written or, with --json, open the result's object and add the
 * keys that all verbs share. The caller then adds its own and prints it.
 */
void summary_begin(JsonDoc *json, const Options *o, const Reader *reader, const Progress *progress,
                   const char *path);

#endif /* FFTOOLS_FFMVD_OUTPUT_SUMMARY_H */
