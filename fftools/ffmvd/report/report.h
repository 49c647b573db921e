/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A report is a JSON document, described in doc/command.md, and its page is drawn from that alone.
 */

#ifndef FFTOOLS_FFMVD_REPORT_REPORT_H
#define FFTOOLS_FFMVD_REPORT_REPORT_H

#include "libavutil/bprint.h"

#include "../output/json_doc.h"
#include "fftools/ffmvd/options/options.h"

#define REPORT_VERSION 1

/** Add the members that compare the coded file o->input with its SOURCE. */
int compare_with_source(JsonDoc *json, const Options *o);

/** Write the HTML of a comparison, or of a benchmark's results. */
void page_write(AVBPrint *page, const json_t *report);

#endif /* FFTOOLS_FFMVD_REPORT_REPORT_H */
