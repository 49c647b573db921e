/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/macros.h"

#include "chart.h"

/* The plot's edges in the picture. */
#define LEFT   56
#define RIGHT  548
#define TOP    10
#define BOTTOM 270

#define MAX_MARKS 60   /* more points than this are only a line */
#define MAX_VALUE 1e30 /* a hand-edited file may hold anything */

static const char *const colours[] = {"#6b7280", "#d9480f", "#1971c2",
                                      "#2f9e44", "#9c36b5", "#b08900"};

typedef struct Axis {
    double low, high; ///< logarithms, if it is so
    int log;
    double from, to;
} Axis;

void html_text(AVBPrint *page, const char *text)
{
    av_bprint_escape(page, text, NULL, AV_ESCAPE_MODE_XML,
                     AV_ESCAPE_FLAG_XML_DOUBLE_QUOTES | AV_ESCAPE_FLAG_XML_SINGLE_QUOTES);
}

static int point_at(const Chart *c, const Series *s, size_t i, double point[2])
{
    const json_t *node = json_array_get(s->points, i);

    point[0] = c->x_scale * (json_doc_get_number(node, s->x) +
                             (s->more_x ? json_doc_get_number(node, s->more_x) : 0));
    point[1] = json_doc_get_number(node, s->y);
    return fabs(point[0]) < MAX_VALUE && fabs(point[1]) < MAX_VALUE &&
           (!c->log_x || point[0] > 1 / MAX_VALUE);
}

static double place(const Axis *a, double value)
{
    return a->from +
           ((a->log ? log10(value) : value) - a->low) / (a->high - a->low) * (a->to - a->from);
}

/* Returns whether there is anything to draw. */
static int fit_axes(const Chart *c, Axis axes[2])
{
    double point[2];

    axes[0] = (Axis){INFINITY, -INFINITY, c->log_x, LEFT, RIGHT};
    axes[1] = (Axis){c->from_zero ? 0 : INFINITY, -INFINITY, 0, BOTTOM, TOP};
    for (const Series *s = c->series; s < c->series + c->count; s++) {
        for (size_t i = 0; i < json_array_size(s->points); i++) {
            for (int k = 0; k < 2 && point_at(c, s, i, point); k++) {
                const double value = axes[k].log ? log10(point[k]) : point[k];

                axes[k].low  = FFMIN(axes[k].low, value);
                axes[k].high = FFMAX(axes[k].high, value);
            }
        }
    }
    for (int k = 0; k < 2; k++) {
        const double span   = axes[k].high - axes[k].low;
        const double margin = span > 1e-6 * fabs(axes[k].high) + 1e-12
                                  ? span / 25
                                  : FFMAX(fabs(axes[k].high) / 100, 0.5);

        axes[k].low -= k && c->from_zero ? 0 : margin;
        axes[k].high += margin;
    }
    return axes[0].low < axes[0].high && axes[1].low < axes[1].high;
}

static void write_tick(AVBPrint *page, const Axis *a, int vertical, double value)
{
    const double at = place(a, value);

    if (vertical)
        av_bprintf(page, "<path d='M%d %.1fH%d'/><text x='%d' y='%.1f' class='y'>%g</text>", LEFT,
                   at, RIGHT, LEFT - 6, at + 4, value + 0.0);
    else
        av_bprintf(page, "<path d='M%.1f %dV%d'/><text x='%.1f' y='%d'>%g</text>", at, TOP, BOTTOM,
                   at, BOTTOM + 16, value + 0.0);
}

/* Ticks are at 1, 2 or 5 times a power of ten. */
static void write_axis(AVBPrint *page, const Axis *a, int vertical)
{
    static const int digits[] = {1, 2, 5, 10};
    const double low          = a->log ? pow(10, a->low) : a->low,
                 high         = a->log ? pow(10, a->high) : a->high;
    const double power        = pow(10, floor(log10((high - low) / 7)));
    int digit                 = 0;

    if (a->log && high > 6 * low) {
        for (int decade = (int)floor(a->low); decade <= a->high; decade++)
            for (int i = 0; i < (a->high - a->low > 4 ? 1 : 3); i++)
                if (digits[i] * pow(10, decade) >= low && digits[i] * pow(10, decade) <= high)
                    write_tick(page, a, vertical, digits[i] * pow(10, decade));
        return;
    }
    while (digit < 3 && (high - low) / (digits[digit] * power) > 7)
        digit++;
    for (int i = 0; i < 8; i++) {
        const double step = digits[digit] * power, value = (ceil(low / step) + i) * step;

        if (value <= high)
            write_tick(page, a, vertical, value);
    }
}

static void write_series(AVBPrint *page, const Chart *c, const Axis axes[2], int index)
{
    const Series *s    = &c->series[index];
    const size_t count = json_array_size(s->points);
    const char *colour = colours[index % FF_ARRAY_ELEMS(colours)];
    double point[2];

    av_bprintf(page, "<polyline stroke='%s' points='", colour);
    for (size_t i = 0; i < count; i++)
        if (point_at(c, s, i, point))
            av_bprintf(page, "%.1f,%.1f ", place(&axes[0], point[0]), place(&axes[1], point[1]));
    av_bprintf(page, "'/>");
    for (size_t i = 0; i < count && count <= MAX_MARKS; i++)
        if (point_at(c, s, i, point))
            av_bprintf(
                page,
                "<circle fill='%s' cx='%.1f' cy='%.1f' r='%d'><title>%.4g, %.4g</title></circle>",
                colour, place(&axes[0], point[0]), place(&axes[1], point[1]),
                count == 1   ? 5
                : count < 10 ? 3
                             : 2,
                point[0], point[1]);
}

void chart_write(AVBPrint *page, const Chart *c)
{
    Axis axes[2];

    av_bprintf(page, "<figure><figcaption>%s</figcaption>", c->title);
    if (!fit_axes(c, axes)) {
        av_bprintf(
            page,
            "<p class='note'>Nothing to plot: there is no error, or it was not measured.</p></figure>\n");
        return;
    }
    av_bprintf(page, "<svg viewBox='0 0 560 310' role='img' aria-label='%s'>", c->title);
    write_axis(page, &axes[0], 0);
    write_axis(page, &axes[1], 1);
    av_bprintf(page, "<text x='%d' y='305'>%s</text><text transform='translate(12 %d)rotate(-90)'>",
               (LEFT + RIGHT) / 2, c->x_title, (TOP + BOTTOM) / 2);
    html_text(page, c->y_title);
    av_bprintf(page, "</text>");
    for (int i = 0; i < c->count; i++)
        write_series(page, c, axes, i);
    av_bprintf(page, "</svg><p class='legend'>");
    for (int i = 0; i < c->count; i++) {
        av_bprintf(page, "<span><i style='background:%s'></i>",
                   colours[i % FF_ARRAY_ELEMS(colours)]);
        html_text(page, c->series[i].name);
        av_bprintf(page, "</span> ");
    }
    av_bprintf(page, "</p></figure>\n");
}
