/* Jobs as people and their editors save them: each gives the clean job's result, or a message that names the cause. */
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sample_jobs.h"

#define NAME "Größe шар 球 كرة गोला 𝜎🙂 “quoted”"
#define JOB(line_end)                                                                                                  \
    "{" line_end "\t\"name\": \"" NAME "\"," line_end "\t\"geometry\": \"x^2+y^2+z^2 < 1\"," line_end                  \
    "\t\"exact\": \"exp(x+0.5*y)*z\", \"sigma\": 1.5, \"N\": 15" line_end "}" line_end

typedef struct {
    char bytes[2048];
    size_t length;
} saved_file;

static saved_file save_as(const char *encoding, const char *utf8) {
    saved_file file;
    char *in = (char *)utf8;
    char *out = file.bytes;
    size_t in_left = strlen(utf8);
    size_t out_left = sizeof file.bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_not_equal((intptr_t)converter, -1);
    assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    file.length = sizeof file.bytes - out_left;
    return file;
}

/* The harness's requests take strings, and UTF-16 has zero bytes. */
static const cJSON *post_file(test_daemon *daemon, const saved_file *file) {
    char *body = NULL;
    size_t length = 0;
    FILE *sink = open_memstream(&body, &length);
    CURL *client = curl_easy_init();
    curl_easy_setopt(client, CURLOPT_URL, format(daemon, "http://127.0.0.1:%d/v1/jobs?wait=100", daemon->port));
    curl_easy_setopt(client, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(client, CURLOPT_POSTFIELDSIZE, (long)file->length);
    curl_easy_setopt(client, CURLOPT_POSTFIELDS, file->bytes);
    curl_easy_setopt(client, CURLOPT_WRITEDATA, sink);
    CURLcode outcome = curl_easy_perform(client);
    curl_easy_cleanup(client);
    fclose(sink);
    keep(daemon, body, free);
    assert_int_equal(outcome, CURLE_OK);
    return parse_json(daemon, body, length);
}

static void every_encoding_and_line_end_gives_the_same_result(void **state) {
    test_daemon *daemon = *state;
    double clean = number_at(post(daemon, "/v1/jobs?wait=100", JOB("")).json, "result.errors.l2");
    assert_above(clean, 1e-12);
    const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    const char *const texts[] = {JOB("\n"), "\r\n" JOB("\r\n"), "\uFEFF" JOB("\r\n"), "\uFEFF\uFEFF" JOB("\r")};
    for (size_t i = 0; i < COUNT(encodings); i++) {
        for (size_t k = 0; k < COUNT(texts); k++) {
            saved_file file = save_as(encodings[i], texts[k]);
            const cJSON *document = post_file(daemon, &file);
            assert_string_equal(string_at(document, "job.name"), NAME);
            assert_near(number_at(document, "result.errors.l2"), clean, 1e-9 * clean);
        }
    }
}

static void a_damaged_or_legacy_encoding_is_named(void **state) {
    test_daemon *daemon = *state;
    saved_file file = save_as("UTF-16LE", "\uFEFF{\r\n\"name\": \"🙂");
    for (int cut = 0; cut < 3; cut++) {
        file.length--;
        assert_contains(string_at(post_file(daemon, &file), "detail"),
                        "Line 2, column 10: this UTF-16 text is damaged");
    }
    file = save_as("ISO-8859-1", "{\"name\": \"Größe\"}");
    assert_contains(string_at(post_file(daemon, &file), "detail"), "column 13: this is not UTF-8");
    /* What curl -d leaves of PowerShell's file. */
    expect_problem(post(daemon, "/v1/jobs", "\xFF\xFE{"), 400, "invalid-json", "--data-binary");
    expect_problem(post(daemon, "/v1/jobs", "\xFE\xFF"), 400, "invalid-json", "--data-binary");
}

#define BALL "{\"geometry\": \"x^2+y^2+z^2 < 1\""

static void each_slip_gets_a_message_that_names_it(void **state) {
    test_daemon *daemon = *state;
    const char *const cases[][2] = {
        {BALL ",\r\n}", "Line 1, column 31: JSON allows no trailing comma"},
        {BALL ", \"box\": [-2, 2,]}", "trailing comma"},
        {"// a ball\n" BALL "}", "no comments"},
        {BALL " /* unit */}", "no comments"},
        {BALL ",\r# coarse\r\"N\": 7}", "Line 2, column 1: JSON has no comments"},
        {"{'geometry': 'x^2+y^2+z^2 < 1'}", "not single ones"},
        {"{“geometry”: “x^2+y^2+z^2 < 1”}", "column 2: this is a curly quote"},
        {"{\"geometry\": \"x < 1”, \"f\": 6}", "column 20: this is a curly quote"},
        {"{\"geometry\": \"x < 1”,\n\"f\": 6}", "column 20: this is a curly quote"},
        {"{\"geometry\": \"x < 1”}", "column 20: this is a curly quote"},
        {BALL ", \"N\": 7, \"N\": 9}", "duplicate key \"N\""},
        {BALL ", \"sigma\": 1,5}", "decimal comma"},
        {BALL ", \"sigma\": \"1,5\"}", "decimal point"},
        {BALL ", \"f\": \"1,5*x\"}", "with a point"},
        {BALL ", \"box\": [-1,5, 1,5]}", "decimal comma"},
        {BALL ", \"probes\": [[0,5, 0, 0]]}", "decimal comma"},
        {BALL ", \"probes\": [[0,05, 0, 0]]}", "decimal comma"},
        {BALL "，\"N\": 7}", "full-width"},
        {BALL ",\u200B\"N\": 7}", "invisible"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *const encodings[] = {"UTF-8", "UTF-16"};
        for (size_t k = 0; k < COUNT(encodings); k++) {
            saved_file file = save_as(encodings[k], cases[i][0]);
            assert_contains(string_at(post_file(daemon, &file), "detail"), cases[i][1]);
        }
    }
    assert_int_equal(length_at(get(daemon, "/v1/jobs").json, "jobs"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_DAEMON(every_encoding_and_line_end_gives_the_same_result),
        WITH_DAEMON(a_damaged_or_legacy_encoding_is_named),
        WITH_DAEMON(each_slip_gets_a_message_that_names_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
