/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/mvd/render/free/freedsp.h"

#include "mvd_rows.h"

#define BUFFER_W 96
#define BUFFER_H 24
#define PLANE_W  61
#define PLANE_H  19

static int32_t places[6][SIZE];

static int32_t *place_row(int index)
{
    return places[index] + FF_MVD_PAD;
}

static float between(float least, float most)
{
    return least + (most - least) * (rnd() % 4097) / 4096;
}

static void check_dilate(const FFMvdFreeDSP *dsp)
{
    const int16_t *const rows[] = {a, b, c};
    declare_func(void, int16_t *dst, const int16_t *const nearness[3], int w, int edge);

    if (!check_func(dsp->dilate, "dilate"))
        return;
    EACH_CASE (w) {
        const int edge = run & 1 ? rnd() % 2000 : rnd() % 32768;

        fill_nearness(a, 1);
        fill_nearness(b, 1);
        fill_nearness(c, 1);
        call_ref(ref, rows, w, edge);
        call_new(new, rows, w, edge);
        expect_same(ref, new, w);
    }
    bench_new(new, rows, WIDTH, 500);
}

/* Any matrix will do, and the wilder ones put points behind the camera and beyond all limits. */
static FFMvdProjector any_projector(float wildness)
{
    FFMvdProjector p = {.zero   = between(-0.01f, 0.02f),
                        .step   = between(0, 1e-5f) * wildness,
                        .eye    = rnd() & 1 ? between(-3, 3) : 0,
                        .gain   = between(1e3f, 2e5f),
                        .offset = between(-2000, 2000)};

    for (int i = 0; i < 12; i++)
        p.matrix[i / 4][i % 4] = (i / 4 == i % 4) + between(-0.1f, 0.1f) * wildness;
    for (int i = 0; i < 2; i++) {
        p.focal[i]  = between(10, 2000) * wildness * FF_MVD_PIXEL;
        p.centre[i] = between(0, 2000) * FF_MVD_PIXEL;
    }
    return p;
}

static void check_project(const FFMvdFreeDSP *dsp, int sphere)
{
    static float across[SIZE], ahead[SIZE];
    const FFMvdLandings wanted = {place_row(0), place_row(1), ref};
    const FFMvdLandings got    = {place_row(2), place_row(3), new};
    FFMvdProjector projector;
    FFMvdRays rays;
    declare_func(void, const FFMvdLandings *dst, const int16_t *nearness, int w,
                 const FFMvdRays *rays, const FFMvdProjector *projector);

    if (!check_func(dsp->project[sphere], "project_%s", sphere ? "sphere" : "plane"))
        return;
    EACH_CASE (w) {
        const float latitude = run % 8 == 7 ? (float)M_PI / 2 : between(-1.5f, 1.5f);

        for (int x = 0; x < SIZE; x++) {
            across[x] = run & 1 ? sinf(x * 0.018f) : (x - w * 0.5f) / WIDTH;
            ahead[x]  = run & 1 ? cosf(x * 0.018f) : 1;
        }
        rays      = (FFMvdRays){across, ahead, run & 1 ? cosf(latitude) : 1, sinf(latitude),
                           run & 2 ? between(-1, 1) : 0};
        projector = any_projector(run & 4 ? 30 : 1);
        fill_nearness(a, 0);
        call_ref(&wanted, a, w, &rays, &projector);
        call_new(&got, a, w, &rays, &projector);
        expect_same(ref, new, w);
        if (memcmp(wanted.x, got.x, w * sizeof(*got.x)) != 0 ||
            memcmp(wanted.y, got.y, w * sizeof(*got.y)) != 0)
            fail();
    }
    bench_new(&got, a, WIDTH, &rays, &projector);
}

static void check_trace(const FFMvdFreeDSP *dsp)
{
    FFMvdTracer tracer;
    declare_func(void, int32_t *x, int32_t *y, const int16_t *nearness, int w,
                 const FFMvdTracer *tracer);

    if (!check_func(dsp->trace, "trace"))
        return;
    EACH_CASE (w) {
        for (int i = 0; i < 3; i++) {
            const float size = i < 2 ? 3e5f : run & 1 ? 2 : 0.1f;

            tracer.start[i]       = (i == 2) + between(-size, size);
            tracer.by_column[i]   = between(-size, size) / WIDTH;
            tracer.by_nearness[i] = between(-size, size) / FF_MVD_NEAREST;
        }
        fill_nearness(a, 0);
        call_ref(place_row(0), place_row(1), a, w, &tracer);
        call_new(place_row(2), place_row(3), a, w, &tracer);
        for (int i = 0; i < 2; i++)
            if (memcmp(place_row(i), place_row(2 + i), w * sizeof(int32_t)) != 0)
                fail();
    }
    bench_new(place_row(2), place_row(3), a, WIDTH, &tracer);
}

static void check_find_straight(const FFMvdFreeDSP *dsp)
{
    const int16_t *const rows[] = {a, b, c};
    uint8_t wanted[WIDTH / FF_MVD_RUN], got[WIDTH / FF_MVD_RUN];
    declare_func(void, uint8_t *flags, const int16_t *const nearness[3], int nb_runs, int tolerance,
                 int edge);

    if (!check_func(dsp->find_straight, "find_straight"))
        return;
    EACH_CASE (w) {
        const int tolerance = run & 1 ? rnd() % 4 : rnd() % 8000, edge = rnd() % 80;

        fill_nearness(b, 1);
        for (int x = 0; x < WIDTH; x++) {
            a[x] = FFMAX(b[x] - (int)(rnd() % 40), 1);
            c[x] = FFMIN(b[x] + (int)(rnd() % 40), FF_MVD_NEAREST);
        }
        call_ref(wanted, rows, w / FF_MVD_RUN, tolerance, edge);
        call_new(got, rows, w / FF_MVD_RUN, tolerance, edge);
        if (memcmp(wanted, got, w / FF_MVD_RUN) != 0)
            fail();
    }
    bench_new(got, rows, WIDTH / FF_MVD_RUN, 100, 500);
}

static int16_t depths[2][BUFFER_H][BUFFER_W + 2 * FF_MVD_PAD];

/* Two buffers with the same contents, for the reference and the kernel. */
static void fill_buffers(FFMvdZBuffer pair[2])
{
    const int top = rnd() % 4, bottom = BUFFER_H - 1 - rnd() % 4;

    for (int y = 0; y < BUFFER_H; y++)
        for (int x = 0; x < BUFFER_W + 2 * FF_MVD_PAD; x++)
            depths[0][y][x] = depths[1][y][x] = rnd() & 1 ? rnd() % 16000 : 0;
    for (int i = 0; i < 2; i++)
        pair[i] = (FFMvdZBuffer){depths[i][0] + FF_MVD_PAD, BUFFER_W + 2 * FF_MVD_PAD, BUFFER_W,
                                 top, bottom};
}

static void expect_same_buffers(void)
{
    if (memcmp(depths[0], depths[1], sizeof(depths[0])) != 0)
        fail();
}

static void check_draw_span(const FFMvdFreeDSP *dsp)
{
    FFMvdZBuffer pair[2];
    FFMvdSpan span;
    declare_func(void, const FFMvdZBuffer *buffer, const FFMvdSpan *span);

    if (!check_func(dsp->draw_span, "draw_span"))
        return;
    EACH_CASE (w) {
        span      = (FFMvdSpan){.top      = (int)(rnd() % (BUFFER_H + 8)) - 8,
                                .width    = FFMIN(w, BUFFER_W),
                                .height   = 1 + rnd() % 16,
                                .half     = 100 + rnd() % 900,
                                .nearness = 1 + rnd() % INT16_MAX,
                                .fall     = lrintf(between(-1, 1) * (run & 1 ? 23000 : 1000)),
                                .climb    = lrintf(between(-1, 1) * INT16_MAX)};
        span.left = rnd() % (BUFFER_W - span.width + 1);
        span.y    = rnd() % (span.height * FF_MVD_PIXEL);
        fill_buffers(pair);
        call_ref(&pair[0], &span);
        call_new(&pair[1], &span);
        expect_same_buffers();
    }
    span = (FFMvdSpan){.left = 5, .top = 8, .width = 33, .height = 2, .half = 180, .nearness = 99};
    bench_new(&pair[1], &span);
}

/* Three rows on a turned and stretched grid, with a few pixels that land far off or nowhere. */
static void scatter(const FFMvdLandings rows[3], int w, float zoom, float slant, int strays)
{
    const float left = between(-8, 8), top = between(-2, BUFFER_H);

    for (int j = 0; j < 3; j++) {
        for (int x = -1; x <= w; x++) {
            rows[j].x[x] = lrintf((left + zoom * (x % (BUFFER_W + 16)) - slant * j) * FF_MVD_PIXEL);
            rows[j].y[x] = lrintf((top + zoom * j + slant * (x % 64)) * FF_MVD_PIXEL);
            rows[j].nearness[x] = strays && rnd() % 50 == 0 ? 0 : 1 + rnd() % FF_MVD_NEAREST;
            if (strays && rnd() % 50 == 0)
                (rnd() & 1 ? rows[j].x : rows[j].y)[x] =
                    rnd() & 1 ? FF_MVD_FARTHEST_PLACE : -FF_MVD_FARTHEST_PLACE;
        }
    }
}

static void check_splat(const FFMvdFreeDSP *dsp)
{
    static const float zooms[]      = {1, 1, 1.05f, 0.9f, 0.3f, 1.9f, 3.5f, 1};
    const int16_t *const nearness[] = {a, b, c};
    const FFMvdLandings rows[]      = {{place_row(0), place_row(1), ref},
                                       {place_row(2), place_row(3), new},
                                       {place_row(4), place_row(5), ref2}};
    FFMvdZBuffer pair[2];
    FFMvdFootprint footprint;
    declare_func(void, const FFMvdZBuffer *buffer, const FFMvdLandings rows[3],
                 const int16_t *const nearness[3], int w, const FFMvdFootprint *footprint);

    if (!check_func(dsp->splat, "splat"))
        return;
    EACH_CASE (w) {
        footprint = (FFMvdFootprint){.edge   = rnd() & 1 ? INT16_MAX : rnd() % 4000,
                                     .most   = {16 * FF_MVD_PIXEL, (1 + rnd() % 16) * FF_MVD_PIXEL},
                                     .least  = {FF_MVD_PIXEL / 2, FF_MVD_PIXEL / 2},
                                     .period = rnd() & 1 ? BUFFER_W * FF_MVD_PIXEL
                                                         : 4 * FF_MVD_FARTHEST_PLACE};
        fill_nearness(a, 1);
        fill_nearness(b, 1);
        fill_nearness(c, 1);
        scatter(rows, w, zooms[run % 8], run % 8 ? between(-0.2f, 0.2f) : 0, rnd() & 1);
        fill_buffers(pair);
        call_ref(&pair[0], rows, nearness, w, &footprint);
        call_new(&pair[1], rows, nearness, w, &footprint);
        expect_same_buffers();
    }
    scatter(rows, WIDTH, 1.02f, 0.02f, 0);
    bench_new(&pair[1], rows, nearness, WIDTH, &footprint);
}

/* Runs that creep along the plane and over its borders, with jumps between them. */
static void wander(int32_t *x, int32_t *y, int w)
{
    int at[2] = {0}, step[2] = {0};

    for (int i = 0; i < w; i++) {
        if (!i || rnd() % 24 == 0) {
            at[0]   = lrintf(between(-6, PLANE_W) * FF_MVD_PIXEL);
            at[1]   = lrintf(between(-3, PLANE_H + 3) * FF_MVD_PIXEL);
            step[0] = lrintf(between(0.6f, 1.4f) * FF_MVD_PIXEL);
            step[1] = rnd() & 1 ? 0 : lrintf(between(-0.2f, 0.2f) * FF_MVD_PIXEL);
        }
        x[i] = at[0] += step[0];
        y[i] = at[1] += step[1];
        if (rnd() % 200 == 0)
            (rnd() & 1 ? x : y)[i] = rnd() & 1 ? FF_MVD_FARTHEST_PLACE : -FF_MVD_FARTHEST_PLACE;
    }
}

static void check_fetch(const FFMvdFreeDSP *dsp, int bits)
{
    static uint16_t levels[PLANE_H * PLANE_W];
    const FFMvdPlane plane = {(uint8_t *)levels, PLANE_W << (bits > 8), PLANE_W, PLANE_H, bits};
    declare_func(void, int16_t *dst, const FFMvdPlane *plane, const int32_t *x, const int32_t *y,
                 const int16_t *warped, int w, int wraps);

    if (!check_func(dsp->fetch[bits > 8], "fetch_anywhere_%d", bits))
        return;
    EACH_CASE (w) {
        for (int i = 0; i < PLANE_W * PLANE_H; i++)
            ff_mvd_set_level(&plane, plane.data, i,
                             (rnd() & 1 ? rnd() : -(rnd() & 1)) & ((1 << bits) - 1));
        wander(place_row(0), place_row(1), w);
        fill_nearness(a, run & 2 ? 1 : 0);
        call_ref(ref, &plane, place_row(0), place_row(1), a, w, run & 1);
        call_new(new, &plane, place_row(0), place_row(1), a, w, run & 1);
        expect_same(ref, new, w);
    }
    for (int x = 0; x < WIDTH; x++) {
        place_row(0)[x] = 2 * FF_MVD_PIXEL + x % 48 * 250;
        place_row(1)[x] = 4 * FF_MVD_PIXEL + x * 5;
    }
    bench_new(new, &plane, place_row(0), place_row(1), a, WIDTH, 0);
}

void checkasm_check_mvd_freedsp(void)
{
    FFMvdFreeDSP dsp;

    ff_mvd_freedsp_init(&dsp);
    check_dilate(&dsp);
    check_project(&dsp, 0);
    check_project(&dsp, 1);
    check_trace(&dsp);
    check_find_straight(&dsp);
    check_draw_span(&dsp);
    check_splat(&dsp);
    check_fetch(&dsp, 8);
    check_fetch(&dsp, 10);
    check_fetch(&dsp, 16);
    report("free_camera");
}
