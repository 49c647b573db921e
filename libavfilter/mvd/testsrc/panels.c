/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mathematics.h"
#include "libavutil/mvd/rows.h"

#include "room.h"
#include "panels.h"

/* Places and sizes are in picture widths and heights, nearness from 0 to 1 with its change across
 * the picture, and sway in picture widths or heights. No panel leaves that range of nearness. */
static const struct Design {
    double x, y, half_w, half_h, nearness, slope_x, slope_y, sway_x, sway_y, period;
    int round, colour[3], contrast;
} designs[FF_MVD_PANELS] = {
    /* clang-format off */
    {  0,     0,    1e3,  1e3,  0.04,  0,    0,    0,    0,    1,   0, { 176, 150, 112 },   0 }, /* sky */
    { -0.25, -0.05, 0.40, 0.36, 0.16,  0.10, 0,    0,    0,    1,   0, { 120, 112, 146 },  90 }, /* wall */
    {  0,     0.60, 1e3,  0.42, 0.55,  0,    0.90, 0,    0,    1,   0, { 104, 104, 116 },  70 }, /* ground */
    {  0.33, -0.24, 0.11, 0.10, 0.12,  0,    0,    0.06, 0.02, 9,   1, { 214, 134, 124 },   0 }, /* cloud */
    {  0.26,  0.06, 0.10, 0.22, 0.42, -0.50, 0,    0.03, 0,    7,   0, {  96, 164, 108 },   6 },
    { -0.28,  0.12, 0.11, 0.19, 0.56,  0.30, 0.10, 0.10, 0.04, 5,   1, { 112, 100, 190 }, 110 },
    { -0.05, -0.20, 0.06, 0.09, 0.66,  0.20, 0.30, 0.12, 0.06, 6,   0, { 190,  60, 146 },   0 },
    {  0.08,  0.20, 0.07, 0.12, 0.84, -0.30, 0,    0.16, 0.08, 4,   1, { 140, 170,  70 }, 130 },
    {  0.40,  0.10, 0.01, 0.38, 0.94,  0,    0.10, 0.02, 0,    3,   0, {  56, 122, 136 },  40 }, /* pole */
    /* clang-format on */
};

/* A wave between -1 and 1 from arithmetic alone, so that every libm gives the same scene. */
static double wave(double turns)
{
    const double t = 2 * (turns - floor(turns)) - 1;

    return 4 * t * (fabs(t) - 1);
}

void ff_mvd_panels_arrange(FFMvdPanels *scene, double time)
{
    const double range = scene->near - scene->far;

    scene->swing = wave(time / 5 + scene->seed % 16 / 16.0);
    for (int i = 0; i < FF_MVD_PANELS; i++) {
        const struct Design *d = &designs[i];
        const double turns = time / d->period + (scene->seed * (i + 1) * 40503u % 1024) / 1024.0;

        scene->panels[i] = (FFMvdPanel){
            .x         = (d->x + d->sway_x * wave(turns)) * scene->width,
            .y         = (d->y + d->sway_y * wave(turns + 0.25)) * scene->height,
            .half_w    = d->half_w * scene->width,
            .half_h    = d->half_h * scene->height,
            .disparity = scene->far + range * (d->nearness + d->sway_x * 0.25 * wave(turns + 0.4)),
            .slope_x   = range * d->slope_x / scene->width,
            .slope_y   = range * d->slope_y / scene->height,
            .round     = d->round,
            .colour    = {d->colour[0], d->colour[1], d->colour[2]},
            .contrast  = d->contrast,
        };
    }
}

/* What each pixel of a row sees. */
typedef struct Hits {
    double *disparity;
    int32_t *panel, *u, *v; ///< u, v: on the panel, in 1/256 pixel
    int32_t *value, *amplitude;
} Hits;

static void hit(const FFMvdPanels *scene, const Hits *hits, int x, int index, double u, double v,
                double disparity)
{
    if (disparity <= hits->disparity[x])
        return;
    hits->disparity[x] = disparity;
    hits->panel[x]     = index;
    hits->u[x]         = lrint(av_clipd(u, -1e6, 1e6) * 256);
    hits->v[x]         = lrint(av_clipd(v, -1e6, 1e6) * 256) +
                 (int)((scene->seed % 61 * FF_MVD_PANELS + index) << 18);
}

/* Meets each pixel's ray with the panel's plane, which holds the points (X, Y, Z) whose disparity
 * at position 0, focal / Z, is normal . (X, Y, Z) * focal / Z. */
static void trace_posed(const FFMvdPanels *scene, int index, int y, const Hits *hits)
{
    const FFMvdPanel *p    = &scene->panels[index];
    const FFMvdMatrix axes = ff_mvd_pose_matrix(scene->posed);
    const double focal     = scene->width;
    const double place[]   = {scene->posed->position, scene->posed->position_y,
                              scene->posed->position_z};
    const double normal[]  = {p->slope_x, p->slope_y,
                              (p->disparity - p->slope_x * p->x - p->slope_y * p->y) / focal};
    const double facing    = 1 - normal[0] * place[0] - normal[1] * place[1] - normal[2] * place[2];

    for (int x = 0; x < scene->width && facing > 0; x++) {
        double point[3], disparity = 0, u, v, across, down;

        for (int i = 0; i < 3; i++) {
            point[i] = axes.at[i][0] * (x - (scene->width - 1) / 2.0) +
                       axes.at[i][1] * (y - (scene->height - 1) / 2.0) + axes.at[i][2] * focal;
            disparity += normal[i] * point[i] / facing;
        }
        for (int i = 0; i < 3; i++)
            point[i] += disparity * place[i];
        if (point[2] <= 0)
            continue;
        u      = focal * point[0] / point[2] - p->x;
        v      = focal * point[1] / point[2] - p->y;
        across = fabs(u) / p->half_w;
        down   = fabs(v) / p->half_h;
        if (p->round ? across * across + down * down < 1 : FFMAX(across, down) < 1)
            hit(scene, hits, x, index, u, v, disparity);
    }
}

/* The rays follow doc/formats.md and doc/cameras.md, and share no code with the renderer's. */
static void trace_room(const FFMvdPanels *scene, int y, const Hits *hits)
{
    const AVDepthInfo *camera = scene->posed;
    const FFMvdMatrix pose    = ff_mvd_pose_matrix(camera);
    const double latitude = (0.5 - (y + 0.5) / scene->height) * M_PI, ring = cos(latitude);

    for (int x = 0; x < scene->width; x++) {
        const double across  = (x + 0.5 - scene->width / 2.0) / camera->focal;
        const double aside   = scene->eye * ring * ring;
        const double flat[]  = {across, (y + 0.5 - scene->height / 2.0) / camera->focal, 1};
        const double round[] = {ring * sin(across), -sin(latitude), ring * cos(across)};
        const double *ray    = camera->projection ? round : flat;
        double origin[3], direction[3];
        FFMvdRoomHit met;

        for (int i = 0; i < 3; i++) {
            const double *m = pose.at[i];

            origin[i]    = m[3] + aside * (m[0] * cos(across) - m[2] * sin(across));
            direction[i] = m[0] * ray[0] + m[1] * ray[1] + m[2] * ray[2];
        }
        met                = ff_mvd_room_trace(origin, direction, scene->swing);
        hits->disparity[x] = -INFINITY;
        hit(scene, hits, x, met.paint, met.u, met.v, camera->focal / met.distance);
    }
}

static void trace_panel(const FFMvdPanels *scene, int index, int y, const Hits *hits)
{
    const FFMvdPanel *p = &scene->panels[index];
    const double v      = y - (scene->height - 1) / 2.0 - p->y;
    const double base   = p->disparity + p->slope_y * v;
    /* The point u is seen at x = p->x + u - position * (base + slope_x * u). */
    const double stretch = 1 - scene->position * p->slope_x;
    const double origin  = (scene->width - 1) / 2.0 + p->x - scene->position * base;
    const double height  = fabs(v) / p->half_h;
    const double reach =
        p->half_w * (p->round && height < 1 ? sqrt(1 - height * height) : 1) * stretch;
    const int x0 = av_clipd(ceil(origin - reach), 0, scene->width);
    const int x1 = av_clipd(floor(origin + reach), -1, scene->width - 1);

    for (int x = x0; x <= x1 && height < 1 && stretch > 0; x++) {
        const double u = (x - origin) / stretch;

        hit(scene, hits, x, index, u, v, base + p->slope_x * u);
    }
}

static void shade(const FFMvdDSP *dsp, const FFMvdPanels *scene, const Hits *hits, int plane,
                  int16_t *samples)
{
    for (int x = 0; x < scene->width; x++) {
        const FFMvdPanel *p = &scene->panels[hits->panel[x]];

        hits->value[x]     = p->colour[plane] * 256 - 32768;
        hits->amplitude[x] = p->contrast * (plane ? 48 : 160);
    }
    /* Luma varies over 4 and 16 pixels, U over 16 and V over 32. */
    dsp->noise(hits->value, hits->u, hits->v, hits->amplitude, scene->width, plane == 2 ? 13 : 12);
    if (!plane)
        dsp->noise(hits->value, hits->u, hits->v, hits->amplitude, scene->width, 10);
    for (int x = 0; x < scene->width; x++)
        samples[x] = av_clip_int16(hits->value[x]);
}

static void write_depth(const FFMvdPanels *scene, const Hits *hits, AVFrame *depth, int y)
{
    const FFMvdPlane plane = ff_mvd_plane(depth, 0, scene->width, scene->height);
    const double scale     = ((1 << plane.bits) - 1) / (scene->near - scene->far);
    uint8_t *line          = ff_mvd_line(&plane, y);

    for (int x = 0; x < scene->width; x++) {
        const int level =
            lrint(av_clipd((hits->disparity[x] - scene->far) * scale, 0, (1 << plane.bits) - 1));

        ff_mvd_set_level(&plane, line, x, level);
    }
}

int ff_mvd_panels_trace(const FFMvdDSP *dsp, const FFMvdPanels *scene, AVFrame *texture,
                        AVFrame *depth, int y0, int y1)
{
    const size_t n    = scene->width + 8;
    double *disparity = av_calloc(n, sizeof(*disparity));
    int32_t *ints     = av_calloc(5 * n, sizeof(*ints));
    FFMvdRows rows;
    const int ret =
        ff_mvd_rows_alloc(&rows, scene->width, 1) < 0 || !disparity || !ints ? AVERROR(ENOMEM) : 0;

    for (int y = y0; y < y1 && !ret; y++) {
        const Hits hits  = {disparity, ints, ints + n, ints + 2 * n, ints + 3 * n, ints + 4 * n};
        int16_t *samples = ff_mvd_row(&rows, 0);

        for (int x = 0; x < scene->width; x++) {
            disparity[x]  = scene->far;
            hits.panel[x] = 0;
        }
        if (scene->room)
            trace_room(scene, y, &hits);
        for (int i = 0; i < FF_MVD_PANELS && !scene->room; i++)
            (scene->posed ? trace_posed : trace_panel)(scene, i, y, &hits);
        if (depth)
            write_depth(scene, &hits, depth, y);
        for (int p = 0; texture && p < (y & 1 ? 1 : 3); p++) {
            const FFMvdPlane plane = ff_mvd_plane(texture, p, scene->width, scene->height);

            shade(dsp, scene, &hits, p, samples);
            if (p)
                dsp->decimate(samples, samples, plane.width);
            ff_mvd_store_row(dsp, &plane, y >> !!p, samples);
        }
    }
    av_free(rows.memory);
    av_free(ints);
    av_free(disparity);
    return ret;
}
