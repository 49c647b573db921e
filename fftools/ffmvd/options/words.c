/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "words.h"
#include "../util/errors.h"

char *words_keep(Words *words, char *word)
{
    if (word && av_dynarray_add_nofree(&words->items, &words->count, word) < 0)
        av_freep(&word);
    return word;
}

void words_free(Words *words)
{
    while (words->count)
        av_free(words->items[--words->count]);
    av_freep(&words->items);
}

int words_add(Words *words, const char *word)
{
    return words_keep(words, av_strdup(word)) ? 0 : AVERROR(ENOMEM);
}

int words_split(Words *words, const char *text)
{
    for (const char *p = text + strspn(text, BLANKS); *p && *p != '#'; p += strspn(p, BLANKS)) {
        char *to = words_keep(words, av_mallocz(strlen(p) + 1)), quote = 0;

        if (!to)
            return AVERROR(ENOMEM);
        for (; *p && (quote || !strchr(BLANKS, *p)); p++) {
            if (quote ? *p == quote : *p == '"' || *p == '\'')
                quote ^= *p;
            else
                *to++ = *p;
        }
        if (quote)
            return FAIL(ERROR_USAGE, "A quote is not closed in: %s", text);
    }
    return 0;
}

int options_parse_text(Options *o, enum Verb verb, const char *text, Words *words)
{
    const int first = words->count;
    const int ret   = words_split(words, text);

    return ret < 0 || first == words->count
               ? ret
               : options_parse(o, verb, words->count - first, words->items + first);
}

int words_anchor(Words *words, const char *folder, const char **path)
{
    if (!*path || **path == '/' || strstr(*path, "://") || !*folder)
        return 0;
    *path = words_keep(words, av_append_path_component(folder, *path));
    return *path ? 0 : AVERROR(ENOMEM);
}

int words_anchor_source(Words *words, const char *folder, SourceOptions *source)
{
    int ret = words_anchor(words, folder, &source->cameras);

    if (ret < 0)
        return ret;
    if (source->calibration && strcmp(source->calibration, "none") != 0 &&
        (ret = words_anchor(words, folder, &source->calibration)) < 0)
        return ret;
    for (int i = 0; i < MAX_LIST; i++)
        if ((ret = words_anchor(words, folder, &source->textures.items[i])) < 0 ||
            (ret = words_anchor(words, folder, &source->depths.items[i])) < 0)
            return ret;
    return 0;
}
