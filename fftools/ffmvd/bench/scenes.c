/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/macros.h"
#include "libavutil/mem.h"
#include "libavutil/text_file.h"

#include "../input/source.h"
#include "fftools/ffmvd/util/errors.h"

#include "scenes.h"

static int add_scene(Scenes *scenes, const Scene *scene)
{
    const int ret = source_check(&scene->source);

    if (ret < 0)
        return ret;
    return av_dynarray2_add((void **)&scenes->items, &scenes->count, sizeof(*scene),
                            (const uint8_t *)scene)
               ? 0
               : AVERROR(ENOMEM);
}

static int parse_line(Scenes *scenes, const Options *o, const char *folder, const char *line,
                      const char **group)
{
    Words *words    = &scenes->words;
    const int first = words->count;
    Options own     = options_default();
    int ret;

    line += strspn(line, BLANKS);
    if (*line == '[' && strchr(line, ']'))
        return (*group = words_keep(words, av_strndup(line + 1, strcspn(line + 1, "]"))))
                   ? 0
                   : AVERROR(ENOMEM);
    if ((ret = words_split(words, line)) < 0 || words->count == first)
        return ret;
    if (words->items[first][0] == '-')
        return FAIL(ERROR_USAGE, "A scene's line starts with its name");
    if ((ret = options_parse(&own, VERB_SCENE, words->count - first - 1,
                             words->items + first + 1)) < 0)
        return ret;
    own.source.frames = FFMIN(own.source.frames, o->source.frames);
    own.source.shortest |= o->source.shortest;
    ret = words_anchor_source(words, folder, &own.source);
    return ret < 0 ? ret : add_scene(scenes, &(Scene){words->items[first], *group, own.source});
}

static int read_list(Scenes *scenes, const Options *o)
{
    const char *folder =
        o->data
            ? o->data
            : words_keep(&scenes->words, av_strndup(o->input, av_basename(o->input) - o->input));
    const char *group = "all";
    char *text        = NULL, *next;
    int ret           = folder ? av_text_file_read(NULL, o->input, &text) : AVERROR(ENOMEM);

    next = text;
    for (int number = 1; ret >= 0 && next; number++) {
        const char *line = next;

        if ((next = strchr(next, '\n')))
            *next++ = 0;
        if ((ret = parse_line(scenes, o, folder, line, &group)) < 0)
            ret = FAIL(AVERROR_INVALIDDATA, "%s:%d: this line is not 'NAME SOURCE'", o->input,
                       number);
    }
    av_free(text);
    return ret >= 0 && !scenes->count ? FAIL(AVERROR_INVALIDDATA, "%s lists no scenes", o->input)
                                      : ret;
}

int scenes_load(Scenes *scenes, const Options *o)
{
    if (!!o->input == source_is_given(&o->source))
        return FAIL(ERROR_USAGE, "Give either a list of scenes, or -t and -d with their geometry");
    if (o->input)
        return read_list(scenes, o);
    if (o->data)
        return FAIL(ERROR_USAGE, "--data goes with a list of scenes");
    return add_scene(scenes, &(Scene){av_basename(o->source.textures.items[0]), "all", o->source});
}

void scenes_free(Scenes *scenes)
{
    words_free(&scenes->words);
    av_freep(&scenes->items);
}
