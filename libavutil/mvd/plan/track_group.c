/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/error.h"
#include "libavutil/macros.h"

#include "frame_refs.h"
#include "track_group.h"

static void free_group(av_unused void *opaque, uint8_t *data)
{
    FFMvdTrackGroup *group = (FFMvdTrackGroup *)data;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(group->first_pass_paths); i++)
        av_free(group->first_pass_paths[i]);
    av_free(group->save_path);
    ff_mutex_destroy(&group->lock);
    av_free(group);
}

AVBufferRef *avpriv_mvd_track_group_alloc(void)
{
    AVBufferRef *buffer = ff_mvd_frame_refs_alloc(sizeof(FFMvdTrackGroup), free_group);

    if (buffer)
        ff_mutex_init(&ff_mvd_track_group(buffer)->lock, NULL);
    return buffer;
}

int avpriv_mvd_track_group_settle(void *logctx, FFMvdTrackGroup *group, int track, int scale,
                                  double crf)
{
    int ret;

    ff_mutex_lock(&group->lock);
    group->settled.tracks[track].scale = scale;
    group->settled.crf                 = FFMAX(group->settled.crf, crf);
    ret = group->save_path ? av_settled_plan_save(logctx, &group->settled, group->save_path) : 0;
    ff_mutex_unlock(&group->lock);
    return ret;
}

static int save_if_finished(void *logctx, const FFMvdTrackGroup *group)
{
    for (int i = 0; i < group->settled.nb_tracks; i++)
        if (!group->first_pass_paths[i])
            return 0;
    for (int i = 0; i < group->settled.nb_tracks; i++) {
        const int ret = av_settled_plan_save(logctx, &group->settled, group->first_pass_paths[i]);

        if (ret < 0)
            return ret;
    }
    return 0;
}

int avpriv_mvd_track_group_finish_pass(void *logctx, FFMvdTrackGroup *group, int track,
                                       const AVSettledTrack *result, double seconds,
                                       const char *path)
{
    char *copy = av_strdup(path);
    int ret;

    if (!copy)
        return AVERROR(ENOMEM);
    ff_mutex_lock(&group->lock);
    av_free(group->first_pass_paths[track]);
    group->first_pass_paths[track] = copy;
    group->settled.tracks[track]   = *result;
    group->settled.seconds         = FFMAX(group->settled.seconds, seconds);
    ret                            = save_if_finished(logctx, group);
    ff_mutex_unlock(&group->lock);
    return ret;
}
