#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/memory.h"
#include "check.h"
#include "green/cache.h"

/* An entry is the number s, and is said to take size[0] bytes. */
static atomic_int made_count, destroyed_count, failures_left;

static void destroy_number(void *data) {
    destroyed_count++;
    memory_free(data);
}

static bae_status make_number(cache *store, const cache_key *key, task *call, cache_value *made) {
    (void)store, (void)call;
    usleep(2000);
    if (failures_left-- > 0) {
        return BAE_OUT_OF_MEMORY;
    }
    made_count++;
    *made = (cache_value){memory_copy(&key->s, 1, sizeof key->s), (size_t)key->size[0], destroy_number};
    return BAE_OK;
}

static cache *fresh_cache(size_t bytes) {
    made_count = destroyed_count = failures_left = 0;
    return cache_create(bytes);
}

static cache_entry *hold(cache *store, double s, int extent, bool *was_warm) {
    task call;
    task_start(&call, NULL, NULL);
    cache_entry *entry = NULL;
    cache_acquire(store, &(cache_key){CACHE_TABLE, s, {extent}}, make_number, &call, &entry, was_warm);
    return entry;
}

static bool touch(cache *store, double s, int extent) {
    bool was_warm = false;
    cache_entry *entry = hold(store, s, extent, &was_warm);
    assert_true(*(const double *)cache_data(entry) == s);
    cache_release(entry);
    return was_warm;
}

static void a_table_serves_its_own_s_up_to_its_extent(void **state) {
    (void)state;
    cache *store = fresh_cache(1000);
    assert_false(touch(store, 1, 20));
    assert_true(touch(store, 1, 20));
    assert_true(touch(store, 1, 5));
    assert_false(touch(store, 1, 21));
    assert_false(touch(store, 1 + 1e-9, 5));
    cache_destroy(store);
    assert_int_equal(destroyed_count, 3);
}

static void the_least_recently_used_goes_first(void **state) {
    (void)state;
    cache *store = fresh_cache(30);
    touch(store, 1, 10), touch(store, 2, 10), touch(store, 3, 10), touch(store, 1, 10), touch(store, 4, 10);
    assert_int_equal(destroyed_count, 1);
    assert_true(touch(store, 1, 10) && touch(store, 3, 10) && touch(store, 4, 10));
    assert_false(touch(store, 2, 10));
    cache_destroy(store);
}

static void an_entry_in_use_outlives_the_limit(void **state) {
    (void)state;
    cache *store = fresh_cache(30);
    cache_entry *large = hold(store, 1, 100, NULL);
    touch(store, 2, 10), touch(store, 3, 10);
    assert_int_equal(destroyed_count, 2);
    assert_true(*(const double *)cache_data(large) == 1);
    cache_release(large);
    assert_int_equal(destroyed_count, 3);
    cache_destroy(store);
}

static void *ask(void *store) {
    return hold(store, 5, 10, NULL);
}

static void threads_that_ask_together_share_one_making(void **state) {
    (void)state;
    for (int failures = 0; failures < 2; failures++) {
        cache *store = fresh_cache(1000);
        failures_left = failures;
        pthread_t threads[8];
        for (size_t at = 0; at < COUNT(threads); at++) {
            assert_int_equal(pthread_create(&threads[at], NULL, ask, store), 0);
        }
        int refused = 0;
        for (size_t at = 0; at < COUNT(threads); at++) {
            void *entry = NULL;
            pthread_join(threads[at], &entry);
            refused += entry == NULL;
            cache_release(entry);
        }
        assert_int_equal(refused, failures);
        assert_int_equal(made_count, 1);
        cache_destroy(store);
    }
}

static void a_replaced_entry_lasts_as_long_as_its_users(void **state) {
    (void)state;
    cache *store = fresh_cache(1000);
    cache_entry *small = hold(store, 1, 10, NULL);
    assert_false(touch(store, 1, 20));
    assert_int_equal(destroyed_count, 0);
    cache_release(small);
    assert_int_equal(destroyed_count, 1);
    assert_true(touch(store, 1, 10));
    cache_destroy(store);
}

static bool pin(cache *store, double s, int extent) {
    cache_entry *entry = hold(store, s, extent, NULL);
    cache_pins others;
    bool pinned = cache_pin(entry, &others);
    cache_release(entry);
    return pinned;
}

static void pins_take_half_of_the_cache_and_are_never_evicted(void **state) {
    (void)state;
    cache *store = fresh_cache(100);
    assert_true(pin(store, 1, 30));
    assert_false(pin(store, 2, 21));
    assert_true(pin(store, 1, 50));
    assert_false(touch(store, 1, 90));
    cache_set_limit(store, 0);
    assert_int_equal(destroyed_count, made_count - 1);
    assert_true(touch(store, 1, 50));
    cache_destroy(store);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_serves_its_own_s_up_to_its_extent),
        cmocka_unit_test(the_least_recently_used_goes_first),
        cmocka_unit_test(an_entry_in_use_outlives_the_limit),
        cmocka_unit_test(threads_that_ask_together_share_one_making),
        cmocka_unit_test(a_replaced_entry_lasts_as_long_as_its_users),
        cmocka_unit_test(pins_take_half_of_the_cache_and_are_never_evicted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
