/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mvd/resample/updsp.h"

#include "mvd_rows.h"

#define BYTES(row) ((uint8_t *)(row))

static void check_narrow(const FFMvdUpDSP *dsp, int wide)
{
    declare_func(void, uint8_t *dst, const int16_t *samples, int w);

    if (!check_func(dsp->narrow[wide], "narrow_%d", wide ? 15 : 8))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        memcpy(new, a, w * sizeof(*a));
        call_ref(BYTES(ref), a, w);
        call_new(BYTES(new), new, w);
        expect_same_bytes(ref, new, w << wide);
    }
    bench_new(BYTES(new), a, WIDTH);
}

static void check_repeat(const FFMvdUpDSP *dsp)
{
    declare_func(void, uint8_t *dst, const uint8_t *src, int w);

    if (!check_func(dsp->repeat, "repeat"))
        return;
    EACH_CASE (w) {
        fill_samples(a);
        call_ref(BYTES(ref), BYTES(a), w);
        call_new(BYTES(new), BYTES(a), w);
        expect_same_bytes(ref, new, w);
    }
    bench_new(BYTES(new), BYTES(a), WIDTH);
}

/* Depths near either end of the range, or near `middle`; the higher `quiet`, the nearer. */
static void fill_depth(uint8_t *row, int count, int wide, int quiet, int middle)
{
    for (int x = 0; x < count; x++) {
        const int noise = rnd() % 32768 >> quiet;
        const int value = middle >= 0 ? FFMIN(middle + noise, 32767)
                          : rnd() & 1 ? 32767 - noise
                                      : noise;

        if (wide)
            ((int16_t *)row)[x] = value;
        else
            row[x] = value >> 7;
    }
}

static int random_middle(void)
{
    return rnd() % 3 ? (int)(rnd() % 32768) : -1;
}

/* @return a difference of the size that the rows have */
static int fill_depths(int wide)
{
    const int quiet = rnd() % 8, middle = random_middle();

    for (int i = 0; i < 3; i++)
        fill_depth(BYTES(buffers[i]), SIZE, wide, quiet, middle);
    return rnd() % 32768 >> quiet;
}

static void check_find_bends(const FFMvdUpDSP *dsp, int wide)
{
    uint32_t marks[2][WIDTH / 32];
    declare_func(void, uint32_t *marks, const uint8_t *depth, const uint8_t *above,
                 const uint8_t *below, int w, int reach, int threshold);

    if (!check_func(dsp->find_bends[wide], "find_bends_%d", wide ? 15 : 8))
        return;
    EACH_CASE (w) {
        const int reach = 1 + rnd() % 8, threshold = fill_depths(wide);

        call_ref(marks[0], BYTES(a), BYTES(b), BYTES(c), w, reach, threshold);
        call_new(marks[1], BYTES(a), BYTES(b), BYTES(c), w, reach, threshold);
        for (int x = 0; x < w; x++)
            if ((marks[0][x / 32] ^ marks[1][x / 32]) >> x % 32 & 1)
                fail();
    }
    bench_new(marks[1], BYTES(a), BYTES(b), BYTES(c), WIDTH, 2, 128);
}

static void check_find_slopes(const FFMvdUpDSP *dsp, int wide)
{
    declare_func(void, uint8_t *dst, const uint8_t *depth, const uint8_t *above,
                 const uint8_t *below, int w, int doubt);

    if (!check_func(dsp->find_slopes[wide], "find_slopes_%d", wide ? 15 : 8))
        return;
    EACH_CASE (w) {
        const int doubt = 32 + 2 * (rnd() % 112);

        fill_depths(wide);
        call_ref(BYTES(ref), BYTES(a), BYTES(b), BYTES(c), w, doubt);
        call_new(BYTES(new), BYTES(a), BYTES(b), BYTES(c), w, doubt);
        expect_same_bytes(ref, new, w);
    }
    bench_new(BYTES(new), BYTES(a), BYTES(b), BYTES(c), WIDTH, 200);
}

#define COLUMNS 128
#define REACH   24

typedef struct Guides {
    int16_t rows[3][FF_MVD_GUIDE_ROWS][COLUMNS];
} Guides;

/* Every fourth window has only full weights, which make the largest sums. */
static void fill_window(FFMvdWindow *window, Guides *guides, int wide)
{
    const int quiet = rnd() % 10, middle = random_middle(), weighed = rnd() % 4 != 0;

    for (int y = 0; y < 3; y++) {
        fill_depth(BYTES(guides->rows[y][0]), COLUMNS, wide, quiet, middle);
        for (int p = FF_MVD_GUIDE_Y; p < FF_MVD_GUIDE_ROWS; p++)
            for (int x = 0; x < 2 * COLUMNS; x++)
                BYTES(guides->rows[y][p])[x] = rnd() % 256 >> (p < FF_MVD_GUIDE_SLOPES ? quiet : 4);
    }
    *window = (FFMvdWindow){.nb_taps    = 1 + rnd() % FF_MVD_MAX_TAPS,
                            .plane      = sizeof(guides->rows[0][0]),
                            .colour     = weighed * (rnd() % 4 ? rnd() % 128 : 0),
                            .trust      = weighed * 2 * (rnd() % 128 >> rnd() % 4),
                            .has_slopes = weighed & rnd(),
                            .band       = rnd() % 512,
                            .bits       = wide ? 9 + rnd() % 8 : 8};
    for (int t = 0; t < window->nb_taps; t++)
        window->taps[t] = (struct FFMvdTap){((int)(rnd() % 3) - 1) * (int)sizeof(guides->rows[0]),
                                            (int)(rnd() % (2 * REACH + 1)) - REACH,
                                            weighed * (rnd() % 16 >> rnd() % 3)};
}

static void check_vote(const FFMvdUpDSP *dsp, int wide)
{
    Guides guides;
    const uint8_t *depth = BYTES(guides.rows[1][0]);
    FFMvdGroup groups[4];
    FFMvdWindow window;
    declare_func(void, uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,
                 const FFMvdGroup *groups, int nb_groups);

    if (!check_func(dsp->vote[wide], "vote_%d", wide ? 15 : 8))
        return;
    for (int run = 0; run < 500; run++) {
        const int count = 1 + rnd() % 4;

        fill_window(&window, &guides, wide);
        for (int g = 0, x = REACH; g < 4; g++, x += FF_MVD_GROUP) {
            x += rnd() % 4;
            const unsigned some = rnd();

            groups[g] = (FFMvdGroup){x, (some | rnd()) & 0xFFFF};
        }
        for (int x = 0; x < COLUMNS; x++)
            ref[x] = new[x] = rnd();
        call_ref(BYTES(ref), depth, &window, groups, count);
        call_new(BYTES(new), depth, &window, groups, count);
        expect_same(ref, new, COLUMNS);
    }
    bench_new(BYTES(new), depth, &window, groups, 4);
}

void checkasm_check_mvd_updsp(void)
{
    FFMvdUpDSP dsp;

    avpriv_mvd_updsp_init(&dsp);
    check_repeat(&dsp);
    for (int wide = 0; wide < 2; wide++) {
        check_narrow(&dsp, wide);
        check_find_bends(&dsp, wide);
        check_find_slopes(&dsp, wide);
        check_vote(&dsp, wide);
    }
    report("restore");
}
