/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"
#include "libavutil/text_file.h"

#include "../util/errors.h"

#include "atomic_file.h"
#include "json_doc.h"

#define MAX_EXACT 9e15 /* the integers that every JSON reader keeps */

void json_doc_add(JsonDoc *json, const char *key, json_t *value)
{
    json_t *parent = json->depth ? json->open[json->depth - 1] : NULL;

    if (json->failed)
        json_decref(value);
    else if (key ? json_object_set_new(parent, key, value) : json_array_append_new(parent, value))
        json->failed = 1;
}

void json_doc_open(JsonDoc *json, const char *key, char bracket)
{
    json_t *value = bracket == '{' ? json_object() : json_array();

    av_assert0(json->depth < (int)FF_ARRAY_ELEMS(json->open));
    json->failed |= !value;
    if (json->depth)
        json_doc_add(json, key, value);
    json->open[json->depth++] = value;
}

void json_doc_close(JsonDoc *json)
{
    json->depth--;
}

void json_doc_text(JsonDoc *json, const char *key, const char *value)
{
    const uint8_t *p = (const uint8_t *)value, *end = value ? p + strlen(value) : NULL;
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    while (p != end) {
        const uint8_t *start = p;
        int32_t code;

        if (av_utf8_decode(&code, &p, end, 0) < 0)
            av_bprintf(&text, "\xEF\xBF\xBD");
        else
            av_bprint_append_data(&text, (const char *)start, p - start);
    }
    json_doc_add(json, key,
                 !value                         ? json_null()
                 : av_bprint_is_complete(&text) ? json_string(text.str)
                                                : NULL);
    av_bprint_finalize(&text, NULL);
}

void json_doc_number(JsonDoc *json, const char *key, double value)
{
    json_doc_add(json, key,
                 !isfinite(value) ? json_null()
                 : value == floor(value) && fabs(value) < MAX_EXACT
                     ? json_integer((json_int_t)value)
                     : json_real(value));
}

int json_doc_take(JsonDoc *json, json_t **root)
{
    const int failed = json->failed;

    if (failed)
        json_decref(json->open[0]);
    *root = failed ? NULL : json->open[0];
    *json = (JsonDoc){0};
    return failed ? AVERROR(ENOMEM) : 0;
}

char *json_doc_dump(const json_t *root)
{
    return json_dumps(root, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
}

int json_doc_print(JsonDoc *json)
{
    json_t *root;
    char *text    = json_doc_take(json, &root) < 0 ? NULL : json_doc_dump(root);
    const int ret = text ? 0 : AVERROR(ENOMEM);

    if (text)
        puts(text);
    free(text);
    json_decref(root);
    return ret;
}

int json_doc_save(const json_t *root, const char *path)
{
    char *text = json_doc_dump(root);
    AtomicFile staging;
    int ret = atomic_file_open(&staging, path, 0, &(Options){.overwrite = 1});

    if (ret >= 0)
        ret = text ? atomic_file_write(&staging, text) : AVERROR(ENOMEM);
    atomic_file_close(&staging);
    free(text);
    return ret;
}

int json_doc_load(json_t **root, const char *path)
{
    json_error_t error;
    char *text = NULL;
    int ret    = av_text_file_read(NULL, path, &text);

    if (ret >= 0 && !(*root = json_loads(text, 0, &error)))
        ret =
            FAIL(AVERROR_INVALIDDATA, "%s:%d: this is not JSON: %s", path, error.line, error.text);
    av_free(text);
    return ret;
}

double json_doc_get_number(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *json_doc_get_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}
