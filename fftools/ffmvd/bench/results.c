/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../output/json_doc.h"
#include "fftools/ffmvd/metrics/bdrate.h"

#include "results.h"

/* A method against the anchor, on a scene or a group of them. */
typedef struct Score {
    double depth, total; ///< BD-rates in percent; the mean over a group
    double worst;        ///< the highest depth BD-rate
    double cpu[2];       ///< seconds of the anchor and of the method, summed
    double peak_bytes;
    int nb_scenes;
} Score;

static void add_scene(Score *score, const Results *r, int scene, int method)
{
    RatePoint depth[2][MAX_LIST], total[2][MAX_LIST];
    double saving;

    for (int side = 0; side < 2; side++) {
        for (int i = 0; i < r->nb_points; i++) {
            const Point *p = &results_curve(r, scene, side ? method : 0)[i];

            depth[side][i] = (RatePoint){p->depth_bytes, p->depth_psnr};
            total[side][i] = (RatePoint){p->depth_bytes + p->texture_bytes, p->total_psnr};
            score->cpu[side] += p->cpu_seconds;
            if (side)
                score->peak_bytes = FFMAX(score->peak_bytes, p->peak_bytes);
        }
    }
    saving       = bd_rate(depth[0], depth[1], r->nb_points);
    score->worst = score->nb_scenes++ && score->worst > saving ? score->worst : saving;
    score->depth += (saving - score->depth) / score->nb_scenes;
    score->total += (bd_rate(total[0], total[1], r->nb_points) - score->total) / score->nb_scenes;
}

static Score score_scene(const Results *r, int scene, int method)
{
    Score score = {0};

    add_scene(&score, r, scene, method);
    return score;
}

/* Scores the group of a scene if that is its last; else nb_scenes is 0. */
static Score score_group(const Results *r, int scene, int method)
{
    Score score = {0};

    for (int i = r->scenes.count - 1; i >= 0; i--) {
        if (strcmp(r->scenes.items[i].group, r->scenes.items[scene].group) != 0)
            continue;
        if (i > scene)
            break;
        add_scene(&score, r, i, method);
    }
    return score;
}

static void print_percent(double value)
{
    if (isnan(value))
        printf(" %9s", "n/a");
    else
        printf(" %+8.1f%%", value);
}

static void print_score(const char *prefix, const char *name, const Score *score)
{
    printf("  %s%-*s", prefix, 20 - (int)strlen(prefix), name);
    print_percent(score->depth);
    print_percent(score->total);
    printf(" %8.2fx %6.0f MB", score->cpu[1] / score->cpu[0], score->peak_bytes / 1e6);
    if (*prefix && !isnan(score->worst))
        printf("   worst %+.1f%%", score->worst);
    putchar('\n');
}

static void print_curves(const Results *r, int scene)
{
    printf("%s\n  depth CRF  depth bytes  view PSNR  all bytes  with texture   CPU s\n",
           r->scenes.items[scene].name);
    for (int method = 0; method < r->nb_methods; method++) {
        printf(" %s\n", r->methods[method].name);
        for (int i = 0; i < r->nb_points; i++) {
            const Point *p = &results_curve(r, scene, method)[i];

            printf("  %9g %12.0f %10.2f", p->depth_crf, p->depth_bytes, p->depth_psnr);
            if (isnan(p->total_psnr))
                printf(" %10s %13s", "n/a", "n/a");
            else
                printf(" %10.0f %13.2f", p->depth_bytes + p->texture_bytes, p->total_psnr);
            printf(" %7.2f\n", p->cpu_seconds);
        }
    }
    putchar('\n');
}

void results_print_text(const Results *r, int curves)
{
    for (int scene = 0; curves && scene < r->scenes.count; scene++)
        print_curves(r, scene);
    for (int method = 1; method < r->nb_methods; method++) {
        printf("%s%s against %s (%s); negative BD-rates are savings\n", method > 1 ? "\n" : "",
               r->methods[method].name, r->methods[0].name,
               options_codec_name(r->methods[0].options.codec));
        printf("  %-20s %9s %9s %9s %9s\n", "scene", "depth", r->whole ? "file" : "total",
               r->whole ? "CPU" : "depth CPU", "memory");
        for (int scene = 0; scene < r->scenes.count; scene++) {
            const Score own = score_scene(r, scene, method), group = score_group(r, scene, method);

            print_score("", r->scenes.items[scene].name, &own);
            if (group.nb_scenes && r->scenes.count > 1)
                print_score("mean of ", r->scenes.items[scene].group, &group);
        }
    }
}

static void add_score(JsonDoc *json, const Score *score)
{
    json_doc_number(json, "bd_rate_depth", score->depth);
    json_doc_number(json, "bd_rate_total", score->total);
    json_doc_number(json, "cpu_ratio", score->cpu[1] / score->cpu[0]);
    json_doc_number(json, "peak_bytes", score->peak_bytes);
}

static void add_curve(JsonDoc *json, const Results *r, int scene, int method)
{
    const Score score = score_scene(r, scene, method);

    json_doc_open(json, NULL, '{');
    json_doc_text(json, "method", r->methods[method].name);
    add_score(json, &score);
    json_doc_open(json, "points", '[');
    for (int i = 0; i < r->nb_points; i++) {
        const Point *p = &results_curve(r, scene, method)[i];

        json_doc_open(json, NULL, '{');
        json_doc_number(json, "crf", p->crf);
        json_doc_number(json, "depth_crf", p->depth_crf);
        json_doc_number(json, "texture_bytes", p->texture_bytes);
        json_doc_number(json, "depth_bytes", p->depth_bytes);
        json_doc_number(json, "depth_psnr", p->depth_psnr);
        json_doc_number(json, "total_psnr", p->total_psnr);
        json_doc_number(json, "cpu_seconds", p->cpu_seconds);
        json_doc_number(json, "peak_bytes", p->peak_bytes);
        json_doc_close(json);
    }
    json_doc_close(json);
    json_doc_close(json);
}

int results_print_json(const Results *r)
{
    JsonDoc json = {0};

    json_doc_open(&json, NULL, '{');
    json_doc_number(&json, "version", RESULTS_VERSION);
    json_doc_text(&json, "codec", options_codec_name(r->methods[0].options.codec));
    json_doc_number(&json, "whole_files", r->whole);
    json_doc_open(&json, "scenes", '[');
    for (int scene = 0; scene < r->scenes.count; scene++) {
        json_doc_open(&json, NULL, '{');
        json_doc_text(&json, "name", r->scenes.items[scene].name);
        json_doc_text(&json, "group", r->scenes.items[scene].group);
        json_doc_open(&json, "curves", '[');
        for (int method = 0; method < r->nb_methods; method++)
            add_curve(&json, r, scene, method);
        json_doc_close(&json);
        json_doc_close(&json);
    }
    json_doc_close(&json);
    json_doc_open(&json, "groups", '[');
    for (int method = 1; method < r->nb_methods; method++) {
        for (int scene = 0; scene < r->scenes.count; scene++) {
            const Score score = score_group(r, scene, method);

            if (!score.nb_scenes)
                continue;
            json_doc_open(&json, NULL, '{');
            json_doc_text(&json, "group", r->scenes.items[scene].group);
            json_doc_text(&json, "method", r->methods[method].name);
            add_score(&json, &score);
            json_doc_number(&json, "worst_bd_rate_depth", score.worst);
            json_doc_close(&json);
        }
    }
    json_doc_close(&json);
    return json_doc_print(&json);
}
