/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "calibration.h"

#define RECORD3D_MARK "{\"intrinsicMatrix\""
#define TAIL_SIZE     8192 /* bytes at the end of a file in which that is looked for */

int calibration_is_kinect_depth(const AVStream *stream)
{
    return av_dict_get(stream->metadata, "K4A_DEPTH_MODE", NULL, 0) != NULL;
}

int calibration_of_kinect(const Input *input, const AVStream *depth, char **text)
{
    *text = NULL;
    if (!calibration_is_kinect_depth(depth))
        return 0;
    for (unsigned i = 0; i < input->format->nb_streams; i++) {
        const AVStream *stream        = input->format->streams[i];
        const AVCodecParameters *par  = stream->codecpar;
        const AVDictionaryEntry *name = av_dict_get(stream->metadata, "filename", NULL, 0);

        if (!name || strcmp(name->value, "calibration.json") != 0 || !par->extradata_size ||
            *par->extradata != '{')
            continue;
        *text = av_strndup((const char *)par->extradata, par->extradata_size);
        return *text ? 0 : AVERROR(ENOMEM);
    }
    av_log(NULL, AV_LOG_WARNING,
           "%s has a Kinect's depth but not its calibration.json, so depth and colour will not "
           "line up; give that file with --calibration\n",
           input->path);
    return 0;
}

/* The demuxer's own position is left alone. */
static int read_tail(const Input *input, char tail[TAIL_SIZE])
{
    AVIOContext *file = NULL;
    int ret           = avio_open(&file, input->format->url, AVIO_FLAG_READ);

    if (ret < 0)
        return ret;
    ret = avio_seek(file, FFMAX(avio_size(file) - TAIL_SIZE, 0), SEEK_SET) < 0
              ? 0
              : avio_read(file, (uint8_t *)tail, TAIL_SIZE);
    avio_closep(&file);
    return ret;
}

/* It is the last thing in the file, in a box that the demuxer skips. */
int calibration_of_record3d(const Input *input, char **text)
{
    char tail[TAIL_SIZE + 1] = "";

    *text = NULL;
    if (!av_match_name("mov", input->format->iformat->name) || !input_is_file(input))
        return 0;
    for (int at = read_tail(input, tail) - 1; at >= 0; at--) {
        if (!av_strstart(tail + at, RECORD3D_MARK, NULL))
            continue;
        *text = av_strdup(tail + at);
        return *text ? 0 : AVERROR(ENOMEM);
    }
    return 0;
}
