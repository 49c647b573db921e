/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A report as one HTML page that needs no other file.
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "chart.h"
#include "pictures.h"
#include "report.h"

/* clang-format off */
static const char head[] =
    "<!DOCTYPE html>\n<html lang='en'><meta charset='utf-8'>\n"
    "<meta name='viewport' content='width=device-width,initial-scale=1'>\n"
    "<meta http-equiv='Content-Security-Policy' "
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body{font:15px/1.45 system-ui,sans-serif;color:#1f2430;background:#fff;max-width:1180px;margin:0 auto;padding:8px 20px 40px}\n"
    "h1{font-size:1.6em;margin-bottom:0}h1,h2,p{overflow-wrap:anywhere}h2{font-size:1.2em;margin:1.6em 0 .3em}\n"
    ".note,.legend,dt{color:#575f6e}.note{margin:.2em 0 .8em}.legend{margin:0;text-align:center}\n"
    ".legend span{margin:0 8px}.legend i{display:inline-block;width:10px;height:10px;margin-right:5px;border-radius:5px}\n"
    "dl,.row{display:grid;gap:16px 24px;grid-template-columns:repeat(auto-fit,minmax(min(320px,100%),1fr))}\n"
    ".row[hidden]{display:none}dl{grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:12px}\n"
    "dl div{background:#f2f4f7;border-radius:6px;padding:10px 12px}dd{margin:0;font-size:1.3em;font-weight:600}\n"
    "figure{margin:0}figcaption{font-weight:600;margin-bottom:4px}img,svg,input{display:block;width:100%}\n"
    ".blocks img{image-rendering:pixelated}input{margin:8px 0 12px}\n"
    "svg path{stroke:#e2e5ea}polyline{fill:none;stroke-width:2}text{font-size:12px;fill:#575f6e;text-anchor:middle}.y{text-anchor:end}\n"
    ".scale{display:flex;gap:8px;align-items:center;margin:4px 0;white-space:nowrap}.scale i{flex:1;height:10px}\n"
    "table{border-collapse:collapse;width:100%}th,td{padding:4px 10px;border-bottom:1px solid #e2e5ea;text-align:right}\n"
    ".name{text-align:left}.bar{width:45%}.bar i{display:block;height:12px;min-width:1px;background:#1971c2}\n"
    ".table{overflow-x:auto}td:not(.name){white-space:nowrap}@media(max-width:520px){th,td{padding:4px 5px}.bar{width:20%}}\n"
    "</style>\n";

static const char slider[] =
    "<script>\n"
    "const slider = document.getElementById('slider'), views = document.querySelectorAll('.view');\n"
    "slider.oninput = () => views.forEach((view, i) => { view.hidden = i !== slider.valueAsNumber; });\n"
    "// After Back, a browser restores the slider without an input event, at times only after pageshow.\n"
    "onpageshow = () => { slider.oninput(); setTimeout(slider.oninput); };\n"
    "</script>\n";
/* clang-format on */

static const char *member(const json_t *object, const char *key)
{
    return json_doc_get_text(object, key);
}

static void write_element(AVBPrint *page, const char *open, const char *text, const char *close)
{
    av_bprintf(page, "%s", open);
    html_text(page, text);
    av_bprintf(page, "%s", close);
}

static void write_curves(AVBPrint *page, const json_t *curves)
{
    av_bprintf(page, "<div class='row'>");
    for (int total = 0; total < 2; total++) {
        Chart chart = {.title =
                           total ? "All tracks" : "Depth alone, rendered with the source's texture",
                       .x_title = "kilobytes",
                       .y_title = "PSNR of rendered views, dB",
                       .x_scale = 1e-3,
                       .log_x   = 1,
                       .count   = (int)FFMIN(json_array_size(curves), MAX_SERIES)};

        for (int i = 0; i < chart.count; i++)
            chart.series[i] =
                (Series){member(json_array_get(curves, i), "method"),
                         json_object_get(json_array_get(curves, i), "points"), "depth_bytes",
                         total ? "total_psnr" : "depth_psnr", total ? "texture_bytes" : NULL};
        chart_write(page, &chart);
    }
    av_bprintf(page, "</div>\n");
}

static void write_figure(AVBPrint *page, const char *title, double value, const char *unit,
                         const char *otherwise)
{
    av_bprintf(page, "<div><dt>%s</dt><dd>", title);
    if (!isnan(value))
        av_bprintf(page, fabs(value) < 1000 ? "%.3g " : "%.0f ", value);
    write_element(page, "", isnan(value) ? otherwise : unit, "</dd></div>");
}

/* An odd unit is also spelled out in millimetres. */
static void write_error(AVBPrint *page, const json_t *r, const char *title, const char *key,
                        const char *otherwise)
{
    const double value  = json_doc_get_number(r, key),
                 length = 1000 * value * json_doc_get_number(r, "unit_metres");
    const char *unit    = member(r, "unit");
    char both[64];

    snprintf(both, sizeof(both), length < 1000 ? "units, or %.3g mm" : "units, or %.0f mm", length);
    write_figure(page, title, value, av_strstart(unit, "units", NULL) ? both : unit, otherwise);
}

static void write_summary(AVBPrint *page, const json_t *r)
{
    const json_t *sources = json_object_get(r, "sources");
    const char *missing =
        json_array_size(json_object_get(r, "curves")) ? "identical" : "not measured";

    av_bprintf(page, "<p class='note'>%.0f&times;%.0f, %.0f frames, %s; against",
               json_doc_get_number(r, "width"), json_doc_get_number(r, "height"),
               json_doc_get_number(r, "frames"),
               strcmp(member(r, "codec"), "hevc") != 0 ? "H.264" : "HEVC");
    for (size_t i = 0; i < json_array_size(sources); i++)
        write_element(page, i ? ", <code>" : " <code>",
                      json_string_value(json_array_get(sources, i)), "</code>");
    av_bprintf(page, "</p>\n<dl>");
    write_figure(page, "Views, depth alone", json_doc_get_number(r, "depth_psnr"), "dB", missing);
    write_figure(page, "Views, all tracks", json_doc_get_number(r, "total_psnr"), "dB", missing);
    write_error(page, r, "Mean depth error", "mean_error", "no depth");
    write_error(page, r, "Mean at edges", "edge_error", "no edges");
    write_error(page, r, "Worst depth error", "worst_error", "");
    if (json_doc_get_number(r, "holes") + json_doc_get_number(r, "changed_holes") > 0)
        write_figure(page, "Holes changed", json_doc_get_number(r, "changed_holes"), "pixels", "");
    av_bprintf(page, "</dl>\n");
}

static void write_tracks(AVBPrint *page, const json_t *tracks)
{
    double total = 0;

    for (size_t i = 0; i < json_array_size(tracks); i++)
        total += json_doc_get_number(json_array_get(tracks, i), "bytes");
    av_bprintf(
        page,
        "<h2>Bits per track</h2>\n<div class='table'><table><tr><th class='name'>Track<th>Bytes<th>kbit/s<th>Share<th class='bar'>");
    for (size_t i = 0; i < json_array_size(tracks); i++) {
        const json_t *track = json_array_get(tracks, i);
        const double bytes  = json_doc_get_number(track, "bytes");

        write_element(page, "<tr><td class='name'>", member(track, "name"), "");
        av_bprintf(page, "<td>%.0f<td>%.1f<td>%.1f%%<td class='bar'><i style='width:%.1f%%'></i>",
                   bytes, json_doc_get_number(track, "bit_rate") / 1000, 100 * bytes / total,
                   100 * bytes / total);
    }
    av_bprintf(page, "</table></div>\n");
}

static void write_over_time(AVBPrint *page, const json_t *r)
{
    const json_t *frames = json_object_get(r, "over_time");
    const Chart views    = {"Rendered views",
                            "seconds",
                            "PSNR, dB",
                            1,
                            .series = {{"depth alone", frames, "seconds", "depth_psnr", NULL},
                                       {"all tracks", frames, "seconds", "total_psnr", NULL}},
                            .count  = 2};
    const Chart depth    = {"Depth error",
                            "seconds",
                            member(r, "unit"),
                            1,
                            .from_zero = 1,
                            .series    = {{"mean", frames, "seconds", "mean_error", NULL},
                                          {"mean at edges", frames, "seconds", "edge_error", NULL}},
                            .count     = 2};

    av_bprintf(page, "<h2>Quality over time</h2>\n<div class='row'>");
    chart_write(page, &views);
    chart_write(page, &depth);
    av_bprintf(page, "</div>\n");
}

static void write_map(AVBPrint *page, const json_t *r, const char *key, const char *title,
                      const char *unit)
{
    const json_t *map = json_object_get(r, key);
    const int gray    = !strcmp(key, "depth_map");

    if (!json_is_object(map))
        return;
    av_bprintf(page, "<figure class='blocks'><figcaption>%s</figcaption><img id='%s' alt='%s'",
               title, key, title);
    write_element(page, " src='", member(map, "picture"), "'>");
    av_bprintf(page, "<p class='scale'>%.5g<i style='background:linear-gradient(90deg%s",
               json_doc_get_number(map, "low"), gray ? ",#000,#fff" : "");
    for (int i = 0; i < RAMP_STOPS && !gray; i++)
        av_bprintf(page, ",#%06" PRIx32, ramp_colours[i]);
    av_bprintf(page, json_doc_get_number(map, "high") < 100 ? ")'></i>%.3g " : ")'></i>%.0f ",
               json_doc_get_number(map, "high"));
    html_text(page, unit);
    if (json_doc_get_number(map, "greatest") > json_doc_get_number(map, "high"))
        av_bprintf(page,
                   " or more</p><p class='note'>The scale is clipped; this frame's worst is %.5g.",
                   json_doc_get_number(map, "greatest"));
    av_bprintf(page, "</p></figure>\n");
}

static void write_views(AVBPrint *page, const json_t *views)
{
    /* In the middle of a lone view's range stands the camera itself. */
    const size_t count = json_array_size(views),
                 start = json_doc_get_number(json_array_get(views, 0), "position") < 0
                             ? count * 3 / 4
                             : count / 2;

    av_bprintf(
        page,
        "<h2>Virtual views</h2>\n<input id='slider' type='range' aria-label='Position' min='0' max='%zu' value='%zu'>\n",
        count - 1, start);
    for (size_t i = 0; i < count; i++) {
        const json_t *view = json_array_get(views, i);

        av_bprintf(page, "<div class='row view'%s>", i == start ? "" : " hidden");
        for (int coded = 0; coded < 2; coded++) {
            av_bprintf(page, "<figure><figcaption>Position %g, from %s</figcaption>",
                       json_doc_get_number(view, "position"), coded ? "this file" : "the source");
            write_element(page, "<img alt='A rendered view' src='",
                          member(view, coded ? "coded" : "source"), "'></figure>");
        }
        av_bprintf(page, "</div>\n");
    }
    av_bprintf(page, "%s", slider);
}

static void write_comparison(AVBPrint *page, const json_t *r)
{
    write_summary(page, r);
    av_bprintf(
        page,
        "<h2>Rate and distortion</h2>\n<p class='note'>The first %.0f frames. Up and to the left is better.</p>\n",
        json_doc_get_number(r, "curve_frames"));
    write_curves(page, json_object_get(r, "curves"));
    write_tracks(page, json_object_get(r, "tracks"));
    write_over_time(page, r);
    av_bprintf(
        page,
        "<h2>Where the bits and the errors are</h2>\n<p class='note'>View 0. Depth, error and the views "
        "below are those of frame %.0f, where the depth does most harm. Holes are teal. A low QP spends "
        "more bits.</p>\n<div class='row'>",
        json_doc_get_number(r, "shown_frame"));
    write_map(page, r, "depth_map", "Source depth", member(r, "unit"));
    write_map(page, r, "error_map", "Depth error", member(r, "unit"));
    write_map(page, r, "qp_map", "QP in the first depth frame", "");
    av_bprintf(page, "</div>\n");
    write_views(page, json_object_get(r, "views"));
}

static void write_score(AVBPrint *page, const char *prefix, const char *name, const json_t *score)
{
    static const struct {
        const char *key, *unit;
        double scale;
    } columns[] = {{"bd_rate_depth", "%", 1},
                   {"bd_rate_total", "%", 1},
                   {"cpu_ratio", "&times;", 1},
                   {"peak_bytes", " MB", 1e-6}};

    av_bprintf(page, "<tr%s><td class='name'>%s", *prefix ? " style='font-weight:600'" : "",
               prefix);
    write_element(page, "", name, "<td class='name'>");
    html_text(page, member(score, "method"));
    for (size_t i = 0; i < FF_ARRAY_ELEMS(columns); i++) {
        const double value = json_doc_get_number(score, columns[i].key) * columns[i].scale;

        if (isnan(value))
            av_bprintf(page, "<td>n/a");
        else
            av_bprintf(page, i < 2 ? "<td>%+.1f%s" : "<td>%.1f%s", value, columns[i].unit);
    }
}

static void write_bench(AVBPrint *page, const json_t *r)
{
    const json_t *scenes = json_object_get(r, "scenes"), *groups = json_object_get(r, "groups");

    write_element(page, "<p class='note'>", member(r, "codec"), ", against ");
    write_element(
        page, "",
        member(json_array_get(json_object_get(json_array_get(scenes, 0), "curves"), 0), "method"),
        ". Negative BD-rates are savings.</p>\n");
    av_bprintf(
        page,
        "<div class='table'><table><tr><th class='name'>Scene<th class='name'>Method<th>Depth BD-rate<th>Total BD-rate<th>Depth CPU<th>Memory");
    for (size_t i = 0; i < json_array_size(groups); i++)
        write_score(page, "mean of ", member(json_array_get(groups, i), "group"),
                    json_array_get(groups, i));
    for (size_t i = 0; i < json_array_size(scenes); i++) {
        const json_t *scene = json_array_get(scenes, i), *curves = json_object_get(scene, "curves");

        for (size_t j = 1; j < json_array_size(curves); j++)
            write_score(page, "", member(scene, "name"), json_array_get(curves, j));
    }
    av_bprintf(page, "</table></div>\n");
    for (size_t i = 0; i < json_array_size(scenes); i++) {
        write_element(page, "<h2>", member(json_array_get(scenes, i), "name"), "</h2>\n");
        write_curves(page, json_object_get(json_array_get(scenes, i), "curves"));
    }
}

void page_write(AVBPrint *page, const json_t *report)
{
    av_bprintf(page, "%s", head);
    write_element(page, "<title>", member(report, "file"), " &ndash; ffmvd report</title>\n");
    write_element(page, "<h1>", member(report, "file"), "</h1>\n");
    (json_object_get(report, "scenes") ? write_bench : write_comparison)(page, report);
    av_bprintf(page, "</html>\n");
}
