/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Line charts as inline SVG.
 */

#ifndef FFTOOLS_FFMVD_REPORT_CHART_H
#define FFTOOLS_FFMVD_REPORT_CHART_H

#include "libavutil/bprint.h"

#include "../output/json_doc.h"

#define MAX_SERIES 17

/** The members x and y of each object in an array. Points that lack either are left out. */
typedef struct Series {
    const char *name;
    const json_t *points;
    const char *x, *y;
    const char *more_x; ///< a member that is added to x; may be NULL
} Series;

typedef struct Chart {
    const char *title, *x_title, *y_title;
    double x_scale; ///< factor from the points' x to the axis's
    int log_x, from_zero;
    Series series[MAX_SERIES];
    int count;
} Chart;

/** Write a figure element. */
void chart_write(AVBPrint *page, const Chart *chart);

/** Write text so that it stays text, in an element or in a quoted attribute. */
void html_text(AVBPrint *page, const char *text);

#endif /* FFTOOLS_FFMVD_REPORT_CHART_H */
