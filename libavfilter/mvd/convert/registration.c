/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mem.h"

#include "registration.h"

/* In pixels of the colour camera. A footprint grows, so that noise in Z opens no cracks. */
#define OVERLAP   0.25
#define MAX_REACH 64

#define MAX_ITERATIONS 20
#define TOLERANCE      1e-6 /* at Z = 1; also the step of a numerical derivative */

/* What a pixel of the depth camera covers in the colour camera. */
typedef struct FFMvdFootprint {
    float ray[3];   ///< to its point at Z = 1, in the colour camera's axes
    float reach[2]; ///< half its width and height, when far away; 0 if it is out of sight
} Footprint;

/* A corner of a depth pixel. */
typedef struct Corner {
    double ray[3], place[2];
    int seen;
} Corner;

static av_always_inline void distort(const double d[8], double x, double y, double out[2])
{
    const double r2 = x * x + y * y;
    const double radial =
        (1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]))) / (1 + r2 * (d[5] + r2 * (d[6] + r2 * d[7])));

    out[0] = x * radial + 2 * d[2] * x * y + d[3] * (r2 + 2 * x * x);
    out[1] = y * radial + 2 * d[3] * x * y + d[2] * (r2 + 2 * y * y);
}

/* Newton's method. Returns 0 beyond the lens's image circle, where there is no solution. */
static int undistort(const double d[8], const double wanted[2], double p[2])
{
    p[0] = wanted[0];
    p[1] = wanted[1];
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        double at[2], by_x[2], by_y[2], error[2], determinant;

        distort(d, p[0], p[1], at);
        distort(d, p[0] + TOLERANCE, p[1], by_x);
        distort(d, p[0], p[1] + TOLERANCE, by_y);
        for (int j = 0; j < 2; j++) {
            error[j] = wanted[j] - at[j];
            by_x[j]  = (by_x[j] - at[j]) / TOLERANCE;
            by_y[j]  = (by_y[j] - at[j]) / TOLERANCE;
        }
        determinant = by_x[0] * by_y[1] - by_x[1] * by_y[0];
        if (!(determinant > 0))
            return 0;
        if (fabs(error[0]) + fabs(error[1]) < TOLERANCE)
            return 1;
        p[0] += (error[0] * by_y[1] - error[1] * by_y[0]) / determinant;
        p[1] += (error[1] * by_x[0] - error[0] * by_x[1]) / determinant;
    }
    return 0;
}

/* A polynomial turns back outside the field that it was fitted to, and would bring points from
 * there into the picture. */
static double find_max_radius(const FFMvdSensorLens *lens)
{
    const double step = 0.01, widest = 20;
    double radius = 0, before = 0, at[2];

    for (int i = 1; radius < widest; i++) {
        distort(lens->distortion, i * step, 0, at);
        if (!(at[0] > before))
            break;
        radius = i * step;
        before = at[0];
    }
    return radius;
}

static av_always_inline int project(const FFMvdRegistration *r, const double point[3],
                                    double place[2])
{
    const FFMvdSensorLens *lens = &r->sensor.colour;
    double x, y;

    if (!(point[2] > 0))
        return 0;
    x = point[0] / point[2];
    y = point[1] / point[2];
    if (!(x * x + y * y <= r->max_radius * r->max_radius))
        return 0;
    distort(lens->distortion, x, y, place);
    for (int i = 0; i < 2; i++)
        place[i] = place[i] * lens->k[i] + lens->k[2 + i];
    return fabs(place[0]) + fabs(place[1]) < INT_MAX / 2;
}

static Corner corner_at(const FFMvdRegistration *r, int x, int y)
{
    const double *k        = r->sensor.depth.k;
    const double wanted[2] = {(x - 0.5 - k[2]) / k[0], (y - 0.5 - k[3]) / k[1]};
    Corner corner          = {0};
    double p[2];

    if (!undistort(r->sensor.depth.distortion, wanted, p))
        return corner;
    for (int i = 0; i < 3; i++) {
        const double *row = r->sensor.extrinsics[i];

        corner.ray[i] = row[0] * p[0] + row[1] * p[1] + row[2];
    }
    corner.seen = project(r, corner.ray, corner.place);
    return corner;
}

static Footprint footprint_between(const Corner *above, const Corner *below)
{
    const Corner *c[4] = {above, above + 1, below, below + 1};
    Footprint f        = {0};

    if (!c[0]->seen || !c[1]->seen || !c[2]->seen || !c[3]->seen)
        return f;
    for (int i = 0; i < 3; i++)
        f.ray[i] = (float)((c[0]->ray[i] + c[1]->ray[i] + c[2]->ray[i] + c[3]->ray[i]) / 4);
    for (int i = 0; i < 2; i++)
        f.reach[i] = (float)(FFMAX(fabs(c[3]->place[i] - c[0]->place[i]),
                                   fabs(c[2]->place[i] - c[1]->place[i])) /
                             2);
    return f;
}

int ff_mvd_registration_init(FFMvdRegistration *r, const FFMvdSensor *sensor,
                             const AVDepthSamples *source, int width, int height)
{
    const int count = source->width + 1;
    Corner *corners = av_malloc_array(2 * count, sizeof(*corners));

    r->sensor     = *sensor;
    r->max_radius = find_max_radius(&sensor->colour);
    r->samples    = (AVDepthSamples){.width = width, .height = height};
    r->footprints = av_malloc_array((size_t)source->width * source->height, sizeof(Footprint));
    if (!corners || !r->footprints || av_depth_samples_alloc(&r->samples) < 0) {
        av_free(corners);
        ff_mvd_registration_uninit(r);
        return AVERROR(ENOMEM);
    }
    for (int y = 0; y <= source->height; y++) {
        Corner *below = corners + (y & 1) * count, *above = corners + (~y & 1) * count;

        for (int x = 0; x < count; x++)
            below[x] = corner_at(r, x, y);
        for (int x = 0; y && x < source->width; x++)
            r->footprints[(y - 1) * source->width + x] = footprint_between(above + x, below + x);
    }
    av_free(corners);
    return 0;
}

/* Where surfaces overlap, the nearest is seen. */
static void draw(FFMvdRegistration *r, const Footprint *f, double z, const double shift[3])
{
    const double point[3] = {f->ray[0] * z + shift[0], f->ray[1] * z + shift[1],
                             f->ray[2] * z + shift[2]};
    const int size[2]     = {r->samples.width, r->samples.height};
    const float distance  = (float)point[2];
    double place[2];
    int first[2], end[2];

    if (!project(r, point, place))
        return;
    for (int i = 0; i < 2; i++) {
        const double reach = FFMIN(f->reach[i] * f->ray[2] * z / point[2] + OVERLAP, MAX_REACH);

        first[i] = (int)av_clipd(place[i] - reach + 1, 0, size[i]);
        end[i]   = (int)av_clipd(place[i] + reach + 1, 0, size[i]);
    }
    for (int y = first[1]; y < end[1]; y++) {
        float *values = r->samples.values + y * size[0];

        for (int x = first[0]; x < end[0]; x++)
            values[x] = FFMIN(values[x], distance);
    }
}

int ff_mvd_registration_run(FFMvdRegistration *r, const AVDepthSamples *source, double unit)
{
    const double shift[3] = {r->sensor.extrinsics[0][3] / unit, r->sensor.extrinsics[1][3] / unit,
                             r->sensor.extrinsics[2][3] / unit};
    const int pixels      = r->samples.width * r->samples.height;
    float *values         = r->samples.values;
    int measured = 0, seen = 0;

    for (int i = 0; i < pixels; i++)
        values[i] = INFINITY;
    for (int i = 0; i < source->width * source->height; i++) {
        if (source->holes[i] || source->values[i] <= 0)
            continue;
        measured = 1;
        if (r->footprints[i].reach[0])
            draw(r, &r->footprints[i], source->values[i], shift);
    }
    for (int i = 0; i < pixels; i++) {
        const int hole = isinf(values[i]) != 0;

        r->samples.holes[i] = hole;
        values[i]           = hole ? 0 : values[i];
        seen |= !hole;
    }
    return measured && !seen;
}

void ff_mvd_registration_uninit(FFMvdRegistration *r)
{
    av_depth_samples_free(&r->samples);
    av_freep(&r->footprints);
}
