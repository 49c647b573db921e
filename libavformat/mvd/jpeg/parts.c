/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "parts.h"

enum AVCodecID ff_jpeg_part_codec(const uint8_t *data, int64_t size)
{
    if (size < 4)
        return AV_CODEC_ID_NONE;
    if (!memcmp(data, "\xff\xd8\xff", 3))
        return AV_CODEC_ID_MJPEG;
    return memcmp(data, "\x89PNG", 4) != 0 ? AV_CODEC_ID_NONE : AV_CODEC_ID_PNG;
}

void ff_jpeg_parts_note_unread(FFJpegParts *p, const char *kind)
{
    for (int i = 0; i < p->nb_unread; i++)
        if (!strcmp(p->unread[i], kind))
            return;
    if (p->nb_unread < FF_JPEG_MAX_UNREAD)
        av_strlcpy(p->unread[p->nb_unread++], kind, sizeof(p->unread[0]));
}

void ff_jpeg_parts_free(FFJpegParts *p)
{
    for (int role = 0; role < FF_JPEG_NB_ROLES; role++)
        av_freep(&p->parts[role].owned);
}
