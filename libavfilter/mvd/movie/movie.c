/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_views.h"
#include "libavfilter/mvd_movie.h"
#include "libavutil/mem.h"

#include "finish.h"
#include "index.h"
#include "lanes.h"

/* Without an index, a seek of up to this many frames ahead decodes its way there. */
#define NEAR_FRAMES 16

#define ALL_KINDS (AV_MVD_KIND_TEXTURE | AV_MVD_KIND_DEPTH)

typedef struct Movie {
    AVMvdMovie p;

    char *name;
    AVDictionary *options;
    FFMvdDemux demux;
    FFMvdLayout layout;
    FFMvdLanes lanes;
    FFMvdFinish finish;
    FFMvdIndex index;

    int started;   ///< the caller's settings have been taken
    int by_index;  ///< it reads single packets, and the demuxer stays where it is
    int64_t first; ///< the time of the first keyframe
    int64_t next;  ///< the earliest time that the next frames may have
    int lost;      ///< an error has left the lanes in no state to go on
} Movie;

static const AVClass movie_class = {
    .class_name = "mvdmovie",
    .item_name  = av_default_item_name,
    .version    = LIBAVUTIL_VERSION_INT,
};

AVMvdMovie *av_mvd_movie_alloc(void)
{
    Movie *m = av_mallocz(sizeof(*m));

    if (!m)
        return NULL;
    m->p    = (AVMvdMovie){.av_class     = &movie_class,
                           .logctx       = m,
                           .views        = UINT_MAX,
                           .kinds        = ALL_KINDS,
                           .ask_time     = "pair=time",
                           .ask_index    = "pair=index",
                           .ask_shortest = "shortest=1"};
    m->next = INT64_MIN;
    return &m->p;
}

void av_mvd_movie_free(AVMvdMovie **movie)
{
    Movie *m = (Movie *)*movie;

    if (!m)
        return;
    ff_mvd_index_free(&m->index);
    ff_mvd_finish_close(&m->finish);
    ff_mvd_lanes_close(&m->lanes);
    ff_mvd_demux_close(&m->demux);
    av_dict_free(&m->options);
    av_free(m->name);
    av_freep(movie);
}

void av_mvd_view_frames_free(AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS])
{
    for (int i = 0; i < AV_DEPTH_MAX_VIEWS; i++) {
        av_frame_free(&views[i].texture);
        av_frame_free(&views[i].depth);
    }
}

static int describe(Movie *m)
{
    const FFMvdLayoutView *first = m->layout.views;
    AVStream *pace = first->texture.stream ? first->texture.stream : first->depth.stream;
    AVPacket *pkt;
    const int ret = ff_mvd_demux_peek(&m->demux, pace, &pkt);

    if (ret < 0)
        return ret;
    m->first          = pkt->pts;
    m->p.format       = m->demux.format;
    m->p.nb_views     = m->layout.nb_views;
    m->p.has_textures = !!first->texture.stream;
    m->p.inter_view   = m->layout.inter_view;
    m->p.nb_rungs     = m->layout.nb_rungs;
    m->p.time_base    = pace->time_base;
    m->p.frame_rate   = av_guess_frame_rate(m->demux.format, pace, NULL);
    if (m->p.frame_rate.num <= 0 || m->p.frame_rate.den <= 0)
        m->p.frame_rate = (AVRational){25, 1};
    return 0;
}

int av_mvd_movie_open(AVMvdMovie *movie, const char *url, const AVDictionary *options)
{
    Movie *m = (Movie *)movie;
    int ret;

    if (m->name || (movie->format && !(movie->read_packet && movie->seek_file))) {
        av_log(movie->logctx, AV_LOG_ERROR,
               "A movie is opened once, and a caller's demuxer needs both callbacks\n");
        return AVERROR(EINVAL);
    }
    if (!(m->name = av_strdup(url)) || av_dict_copy(&m->options, options, 0) < 0 ||
        av_dict_set_int(&m->options, "rw_timeout", AV_MVD_MOVIE_TIMEOUT, AV_DICT_DONT_OVERWRITE) <
            0)
        return AVERROR(ENOMEM);
    m->demux = (FFMvdDemux){.source      = {.logctx  = movie->logctx,
                                            .url     = movie->format ? movie->format->url : m->name,
                                            .name    = m->name,
                                            .options = m->options,
                                            .interrupt_callback = movie->interrupt_callback},
                            .format      = movie->format,
                            .opaque      = movie->opaque,
                            .read_packet = movie->read_packet,
                            .seek_file   = movie->seek_file};
    if ((ret = ff_mvd_demux_open(&m->demux)) < 0 ||
        (ret = ff_mvd_layout_find(&m->layout, &m->demux, movie->rung)) < 0)
        return ret;
    ff_mvd_layout_check_views(&m->layout, &m->demux.source);
    return describe(m);
}

const AVMvdTrack *av_mvd_movie_track(const AVMvdMovie *movie, int view, enum AVMvdKind kind)
{
    const FFMvdLayoutView *views = ((const Movie *)movie)->layout.views;

    if (view < 0 || view >= movie->nb_views)
        return NULL;
    if (kind == AV_MVD_KIND_DEPTH)
        return &views[view].depth;
    return movie->has_textures ? &views[view].texture : NULL;
}

static int is_wanted(const Movie *m, int view)
{
    return view < m->p.nb_views && m->p.views >> view & 1;
}

static int is_finished(const Movie *m)
{
    return m->p.form == AV_MVD_DEPTH_RESTORED || m->p.form == AV_MVD_DEPTH_PICTURE;
}

/* Any GOP may ask for restoration, so only an index can tell that none does. */
static int depth_needs_texture(const Movie *m, int view)
{
    if (!is_finished(m))
        return 0;
    if (!m->index.complete || m->layout.views[view].depth.enhancement)
        return 1;
    for (int n = 0; n < m->index.count; n++)
        if (ff_mvd_finish_needs_texture((const AVDepthInfo *)m->index.entries[view][n].info->data,
                                        m->p.form))
            return 1;
    return 0;
}

static int check_settings(const Movie *m)
{
    const AVMvdMovie *p = &m->p;

    if (!p->nb_views || !p->views || !(p->kinds & ALL_KINDS) ||
        (unsigned)p->form > AV_MVD_DEPTH_SIDE_DATA)
        av_log(p->logctx, AV_LOG_ERROR, "The movie is not open, or nothing is asked of it\n");
    else if (p->views != UINT_MAX && p->views >> p->nb_views)
        av_log(p->logctx, AV_LOG_ERROR, "%s has no view %d; its views are 0 to %d\n", m->name,
               av_log2(p->views), p->nb_views - 1);
    else if (!p->has_textures && !(p->kinds & AV_MVD_KIND_DEPTH))
        av_log(p->logctx, AV_LOG_ERROR, "%s has depth alone, and no texture\n", m->name);
    else if ((p->width || p->height) && (!is_finished(m) || FFMIN(p->width, p->height) < 1 ||
                                         FFMAX(p->width, p->height) > AV_DEPTH_MAX_SIZE))
        av_log(p->logctx, AV_LOG_ERROR,
               "Only restored views can be scaled, to at most %d pixels a side\n",
               AV_DEPTH_MAX_SIZE);
    else
        return 0;
    return AVERROR(EINVAL);
}

static int start(Movie *m)
{
    const AVMvdMovie *p = &m->p;
    int ret;

    if (m->started)
        return FFMIN(m->started, 0);
    if ((ret = check_settings(m)) < 0)
        return ret;
    m->lanes.settings = p;
    m->lanes.demux    = &m->demux;
    m->lanes.layout   = &m->layout;
    for (int view = 0; view < p->nb_views; view++) {
        if (!is_wanted(m, view))
            continue;
        if (p->has_textures && (p->kinds & AV_MVD_KIND_TEXTURE || depth_needs_texture(m, view)))
            ff_mvd_lanes_add(&m->lanes, view, AV_MVD_KIND_TEXTURE, 1);
        if (p->kinds & AV_MVD_KIND_DEPTH)
            ff_mvd_lanes_add(&m->lanes, view, AV_MVD_KIND_DEPTH, p->form != AV_MVD_DEPTH_SIDE_DATA);
    }
    m->finish.logctx  = p->logctx;
    m->finish.name    = m->name;
    m->finish.form    = p->form;
    m->finish.width   = p->width;
    m->finish.height  = p->height;
    m->finish.threads = p->threads;
    ret               = ff_mvd_lanes_open(&m->lanes);
    m->started        = ret < 0 ? ret : 1;
    return ret;
}

/* Whether going on to the next time takes less work than going back to a keyframe. */
static int is_near(const Movie *m)
{
    const int64_t last = m->lanes.last_pts;
    const int64_t now  = last != AV_NOPTS_VALUE ? last : m->first;

    if (m->lost || (last == AV_NOPTS_VALUE ? m->demux.has_sought : m->next <= last))
        return 0;
    if (!m->index.complete)
        return av_sat_sub64(m->next, now) <=
               av_rescale_q(NEAR_FRAMES, av_inv_q(m->p.frame_rate), m->p.time_base);
    for (int n = ff_mvd_index_find(&m->index, now) + 2;
         n < m->index.count && m->index.times[n] <= m->next; n++)
        if (m->index.keyframes[n])
            return 0;
    return 1;
}

static int move_lanes(Movie *m)
{
    const int is_ahead =
        !m->lost &&
        (m->lanes.last_pts == AV_NOPTS_VALUE ? !m->demux.has_sought : m->next > m->lanes.last_pts);
    int ret;

    m->lanes.from = m->next;
    if (is_near(m))
        return 0;
    ret = ff_mvd_lanes_seek(&m->lanes);
    if (ret == AVERROR(ESPIPE) && is_ahead)
        return 0;
    if (ret == AVERROR(ESPIPE))
        av_log(m->p.logctx, AV_LOG_ERROR, "Cannot go back in %s\n", m->name);
    m->lost = ret < 0;
    return ret;
}

int av_mvd_movie_seek(AVMvdMovie *movie, int64_t pts)
{
    Movie *m      = (Movie *)movie;
    const int ret = start(m);

    if (ret < 0)
        return ret;
    m->next     = pts;
    m->by_index = m->index.complete && movie->form == AV_MVD_DEPTH_SIDE_DATA &&
                  m->lanes.nb_decoders && m->lanes.lanes[0].kind == AV_MVD_KIND_DEPTH &&
                  !ff_mvd_demux_is_playlist(movie->format);
    return m->by_index ? 0 : move_lanes(m);
}

static int attach_samples(const Movie *m, int view, const AVPacket *pkt, AVFrame *depth)
{
    const AVMvdTrack *track = &m->layout.views[view].depth;
    const int ret = av_mvd_packet_depth_samples(track->stream->codecpar, pkt, track->layer, depth);

    av_buffer_unref(&depth->opaque_ref);
    depth->pict_type = AV_PICTURE_TYPE_NONE;
    return FFMIN(ret, 0);
}

static int read_indexed_depth(Movie *m, int view, int n, AVFrame *depth)
{
    const FFMvdIndex *x          = &m->index;
    const FFMvdIndexEntry *entry = &x->entries[view][n];
    AVPacket *pkt                = av_packet_alloc();
    int ret                      = AVERROR(ENOMEM);

    depth->pts       = x->times[n];
    depth->duration  = n + 1 < x->count ? x->times[n + 1] - x->times[n]
                                        : av_rescale_q(1, av_inv_q(m->p.frame_rate), m->p.time_base);
    depth->time_base = m->p.time_base;
    if (pkt && av_depth_info_attach(depth, (const AVDepthInfo *)entry->info->data) &&
        (ret = ff_mvd_index_read(&m->index, &m->demux.source, entry, pkt)) >= 0)
        ret = attach_samples(m, view, pkt, depth);
    av_packet_free(&pkt);
    return ret;
}

static int read_by_index(Movie *m, AVMvdViewFrames *views)
{
    const int n = ff_mvd_index_find(&m->index, m->next);

    if (n == m->index.count)
        return AVERROR_EOF;
    for (int view = 0; view < m->p.nb_views; view++) {
        int ret;

        if (!is_wanted(m, view))
            continue;
        if (!(views[view].depth = av_frame_alloc()))
            return AVERROR(ENOMEM);
        if ((ret = read_indexed_depth(m, view, n, views[view].depth)) < 0)
            return ret;
    }
    m->next = av_sat_add64(m->index.times[n], 1);
    return 0;
}

static int finish_view(Movie *m, int view, AVMvdViewFrames *frames)
{
    int ret = 0;

    if (m->p.form == AV_MVD_DEPTH_SIDE_DATA && frames->depth)
        ret = attach_samples(m, view, ff_mvd_sei_reader_packet(frames->depth), frames->depth);
    else if (is_finished(m))
        ret = ff_mvd_finish_view(&m->finish, view, frames, &m->layout.views[view].info);
    if (!(m->p.kinds & AV_MVD_KIND_TEXTURE))
        av_frame_free(&frames->texture);
    return ret;
}

static int read_by_lanes(Movie *m, AVMvdViewFrames *views)
{
    int ret;

    if (m->lost) {
        av_log(m->p.logctx, AV_LOG_ERROR, "Cannot read on in %s after an error\n", m->name);
        return AVERROR(EINVAL);
    }
    if ((ret = ff_mvd_lanes_read(&m->lanes, views)) < 0) {
        m->lost = ret != AVERROR_EOF;
        return ret;
    }
    for (int view = 0; view < m->p.nb_views; view++)
        if (is_wanted(m, view) && (ret = finish_view(m, view, &views[view])) < 0)
            return ret;
    return 0;
}

/* The principal point is stated from the first view's, and a baseline towards the next view. */
static int mend_mirrored(AVMvdViewFrames *views, int count)
{
    AVDepthInfo *before = NULL;
    float shift;

    for (int i = 0; i < count; i++)
        if (!views[i].depth)
            return 0;
    if (count < 2)
        return 0;
    shift = av_depth_info_get(views[0].depth)->center -
            av_depth_info_get(views[count - 1].depth)->center;
    for (int i = 0; i < count; i++) {
        AVDepthInfo *info = av_depth_info_attach(views[i].depth, av_depth_info_get(views[i].depth));

        if (!info)
            return AVERROR(ENOMEM);
        info->axis_x += shift;
        if (before && info->position != before->position) {
            before->baseline = info->position - before->position;
            if (i == count - 1)
                info->baseline = before->baseline;
        }
        before = info;
    }
    return 0;
}

int av_mvd_view_frames_reverse(AVMvdViewFrames *views, int count)
{
    for (int i = 0; i < count / 2; i++)
        FFSWAP(AVMvdViewFrames, views[i], views[count - 1 - i]);
    return mend_mirrored(views, count);
}

static int is_descending(const AVMvdViewFrames *views, int count)
{
    for (int i = 0; i < count; i++)
        if (!views[i].depth || (i && av_depth_info_get(views[i].depth)->view >=
                                         av_depth_info_get(views[i - 1].depth)->view))
            return 0;
    return count > 1;
}

/* The layout has the order of the first frames. A later part of a join may be mirrored otherwise.
 */
static int put_in_order(const Movie *m, AVMvdViewFrames *views)
{
    const int count = m->p.nb_views, differs = is_descending(views, count);

    for (int i = 0; differs && i < count / 2; i++)
        FFSWAP(AVMvdViewFrames, views[i], views[count - 1 - i]);
    return m->layout.mirrored != differs ? mend_mirrored(views, count) : 0;
}

static int read_views(Movie *m, AVMvdViewFrames *views)
{
    int ret = start(m);

    if (ret < 0)
        return ret;
    if (m->by_index) {
        if ((ret = read_by_index(m, views)) != AVERROR(ENOENT))
            return ret;
        av_mvd_view_frames_free(views);
        m->by_index = 0;
        if ((ret = move_lanes(m)) < 0)
            return ret;
    }
    return read_by_lanes(m, views);
}

int av_mvd_movie_read(AVMvdMovie *movie, AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS])
{
    Movie *m = (Movie *)movie;
    int ret;

    av_mvd_view_frames_free(views);
    ret = read_views(m, views);
    if (ret < 0 || (ret = put_in_order(m, views)) < 0)
        av_mvd_view_frames_free(views);
    return ret;
}

int av_mvd_movie_times(AVMvdMovie *movie, const int64_t **times)
{
    Movie *m = (Movie *)movie;
    int ret;

    if (!movie->nb_views || !av_mvd_is_seekable(movie->format)) {
        av_log(movie->logctx, AV_LOG_ERROR,
               "Only an open file can be read twice, to list its frames; a pipe cannot\n");
        return AVERROR(ESPIPE);
    }
    if (!m->index.complete && (ret = ff_mvd_index_build(&m->index, movie, &m->demux.source)) < 0)
        return ret;
    m->demux.has_one_clock = !m->index.has_joins;
    *times                 = m->index.times;
    return m->index.count;
}

void av_mvd_movie_mismatches(const AVMvdMovie *movie, int64_t *repeated, int64_t *dropped)
{
    ff_mvd_lanes_mismatches(&((const Movie *)movie)->lanes, repeated, dropped);
}
