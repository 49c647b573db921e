/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "view_psnr.h"

int view_psnr_set_source(ViewPsnr *m, const FrameSet *source)
{
    int ret = frame_set_copy(&m->source, source);

    if (ret < 0)
        return ret;
    /* Judge the luma that the texture's encoder is given. */
    for (int view = 0; view < m->nb_views; view++) {
        AVFrame **texture = &m->source.frames[2 * view];

        ret = filter_convert(&m->converters[view], texture,
                             format_of("yuv420p", bits_of(*texture) > 8 ? 10 : 8), m->threads);
        if (ret < 0)
            return ret;
    }
    return 0;
}

int view_psnr_measure(ViewPsnr *m, const FrameSet *coded, double *error)
{
    AVFrame *in[2 * MAX_TRACKS], *out = NULL;
    int count = 0, ret;

    if (!m->filter.name) {
        m->filter = (Filter){.name = "viewpsnr", .threads = m->threads};
        filter_set(&m->filter, "views", "%d", m->nb_views);
        filter_set(&m->filter, "ref_textures", "%d", m->with_texture);
    }
    for (int i = 0; i < 2 * m->nb_views; i++)
        in[count++] = (i & 1 || m->with_texture ? coded : &m->source)->frames[i];
    for (int i = 0; i < 2 * m->nb_views; i++)
        if (i & 1 || m->with_texture)
            in[count++] = m->source.frames[i];
    /* These frames belong together, whatever their containers made of the timestamps. */
    for (int i = 0; i < count; i++) {
        in[i]->pts       = m->nb_measured;
        in[i]->time_base = (AVRational){1, 1};
        use_plain_format(in[i]);
    }
    m->nb_measured++;
    if ((ret = filter_run(&m->filter, in, &out)) >= 0) {
        const double peak = (1 << bits_of(out)) - 1;

        *error = strtod(av_dict_get(out->metadata, "lavfi.viewpsnr.mse", NULL, 0)->value, NULL) /
                 (peak * peak);
    }
    av_frame_free(&out);
    return ret;
}

void view_psnr_close(ViewPsnr *m)
{
    frame_set_free(&m->source);
    filter_close(&m->filter);
    for (int i = 0; i < MAX_VIEWS; i++)
        filter_close(&m->converters[i]);
}
