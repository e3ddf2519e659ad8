/* Arrays as delimited text, and the encodings of text. */
#include "checks.h"

#include "data/encoding.h"

#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define OCTAVE(type) "# Created by Octave 8.4.0\n# name: A\n# type: " type "\n"

static const struct {
    const char *text, *expected, *warning;
} forms[] = {
    {"1,2\n3,4", "1 2|3 4"},
    {"7", "7"},
    {"1 2 3\n", "1 2 3"},
    {"1\n2\n\n3\n", "1|2|3"},
    {"weight in kg\n1.5\n2\n", "1.5|2"},
    {"\"1,5\"\n\"2,25\"\n", "1.5|2.25"},
    {"1,5\t2\n3\t4,25\n", "1.5 2|3 4.25"},
    {"1,5 2,5\n3,5 4,5\n", "1.5 2.5|3.5 4.5"},
    {"1,234;2\n3;4,567\n", "1.234 2|3 4.567"},
    {"1,\t2\n3,\t4\n", "1 2|3 4"},
    {"1 2\t3\n4\t5 6\n", "1 2 3|4 5 6"},
    {"   1.0000000e+00  -2.5000000e-01\n   3.0000000e+00   4.0000000e+00\n", "1 -0.25|3 4"},
    {"   1.0e+00\t   2.0e+00\t\n   3.0e+00\t   4.0e+00\t\n", "1 2|3 4"},
    {"# Created by Octave\n# name: A\n# rows: 2\n 1 2\n 3 4\n\n\n", "1 2|3 4"},
    {"1 2 % first row\n3 4 # 2nd\n", "1 2|3 4"},
    {"1.5D+00 \xe2\x88\x92"
     "2\n",
     "1.5 -2"},
    {"a,b\nTrue,FALSE\nfalse,2\n", "1 0|0 2"},
    {"```csv\n1,2\n3,4\n```\n", "1 2|3 4"},
    {"1,2\r\r\n3,4\r\r\n\x1a", "1 2|3 4"},
    {"1,2\n\xef\xbb\xbf"
     "3,\xc2\xa0"
     "4\n",
     "1 2|3 4"},
    {",0,1\n0,1.5,2.5\n1,3.5,4.5\n", "1.5 2.5|3.5 4.5"},
    {",0\n0,1.5\n1,3.5\n", "1.5|3.5"},
    {"\"\",\"V1\"\n\"1\",5\n\"2\",6\n", "5|6"},
    {"\"x\"\n\"1\" 5\n\"2\" 6\n", "5|6"},
    {"\"1\" 5 6\n\"2\" 7 8\n\"3\" 9 1\n", "5 6|7 8|9 1"},
    {"index,b\n1.33,1\n1.52,2\n", "1.33 1|1.52 2"},
    {OCTAVE("matrix") "# rows: 4\n# columns: 3\n 0 1 2\n .5 .5 .5\n .5 .5 .5\n .5 .5 .5\n\n\n",
     "0 1 2|0.5 0.5 0.5|0.5 0.5 0.5|0.5 0.5 0.5"},
    {OCTAVE("int32 scalar") "7\n\n\n", "7"},
    {"# name: iris\n# type: measurements\n1,2\n", "1 2"},
    {"+1 1:0.5 3:1\n-1\n2.5 qid:4 2:-1e1 #b 7\n", "0.5 0 1 1|0 0 0 -1|0 -10 0 2.5"},
    {"# from scikit-learn\n1 0:5\r\n2\t1:6 \r\n", "5 0 1|0 6 2"},
    {"2024 12:30\na,b\n1,2\n3,4\n5,6\n", "1 2|3 4|5 6"},
    /* Matrices that start like pandas' numbering. */
    {"0,1\n1,0\n", "0 1|1 0"},
    {"0 1 2 3\n4 5 6 7\n", "0 1 2 3|4 5 6 7"},
    {"1,2,3\n0.5,1.5,2.5\n1.0,2.0,3.0\n4.0,5.0,6.0\n", "1 2 3|0.5 1.5 2.5|1 2 3|4 5 6"},
    {"0.0,1.0,2.0,3.0\n5.0,5.0,5.0,5.0\n", "0 1 2 3|5 5 5 5"},
    {"0\n12\n7\n25\n", "0|12|7|25", "read as data"},
    {"0\n1\n7\n25\n", "0|1|7|25", "read as data"},
    {"0\n1\n2\n3\n", "0|1|2|3"},
    {"0,1\n12,5\n7,9\n25,14\n", "0 1|12 5|7 9|25 14", "read as data"},
    {"0\n0.5\n0.25\n", "0|0.5|0.25", "read as data"},
    {"0,1,2\n1.0,0.0,0.0\n0.0,1.0,0.0\n0.0,0.0,1.0\n", "1 0 0|0 1 0|0 0 1", "read as a header"},
    {"1,7\n2,7\n3,7\n4,7\n5,7\n", "1 7|2 7|3 7|4 7|5 7", "looks like row numbers"},
    {"Run 3 of 5\n1,2,3\n4,5,6\n", "1 2 3|4 5 6", "skipped as a title"},
    {"1.234;2\n3;4.567\n", "1.234 2|3 4.567", "thousands"},
};

START_TEST(a_form_is_read) {
    write_text("a.txt", forms[_i].text);
    rblo_array array;
    ASSERT_OK(rblo_read_array(test_host(), "a.txt", &array));
    ck_assert_uint_eq(array.shape.rank, 2);
    ck_assert_str_eq(array_text(array), forms[_i].expected);
    expect_warning(forms[_i].warning);
}
END_TEST

static const struct {
    const char *text, *cause;
} faults[] = {
    {"", "empty"},
    {"\n \n# nothing\n", "no rows of numbers"},
    {"a,b\n", "no rows of numbers"},
    {"1,2,3\n4,,6\n", "line 2 (row 2), column 2 is empty"},
    {",2,3\n4,5,6\n7,8,9\n", "line 1 (row 1), column 1 is empty"},
    {"1,2,\n4,5,6\n7,8,9\n", "line 1 (row 1), column 3 is empty"},
    {"a,b,c\n1,2,\n4,5,\n", "line 2 (row 1), column 3 ('c') is empty"},
    {"x\n1\n\"\"\n3\n", "line 3 (row 2), column 1 ('x') is empty"},
    {"NaN\n1\n2\n", "line 1 (row 1), column 1: 'NaN'"},
    {"NA,NA\n1,2\n3,4\n", "line 1 (row 1), column 1: 'NA'"},
    {"1,2\n#N/A,4\n", "line 2 (row 2), column 1: '#N/A'"},
    {"1,2\n#DIV/0!,4\n", "line 2 (row 2), column 1: '#DIV/0!'"},
    {"1,2\n#####,4\n", "line 2 (row 2), column 1: '#####'"},
    {"1,2\n3,-Inf\n", "column 2: '-Inf' is not a finite number"},
    {"1,2\n3,1e999\n", "too large"},
    {"1O\n2\n3\n", "'1O' is not a number"},
    {"oops,2,3\n4,5,6\n7,8,9\n", "'oops' is not a number"},
    {"1,2\n3,4 %\n", "'4 %' is not a number"},
    {"1,2\n3,4,5\n6,7,8\n", "line 1 (row 1) has 2 cells, but the table has 3"},
    {"1 2\n3 4\n5 6 7\n", "line 3 (row 3) has 3 cells"},
    {"1,2\n3,\"4\n", "quote that is not closed"},
    {"a,b\n1,2\na,b\n3,4\n", "line 3 (row 2), column 1 ('a'): 'a'"},
    {"a,b\n1,5,2,5\n3,5,4,5\n", "2 headings, but the rows have 4"},
    {"x\n1,5\n2,25\n", "1 heading, but the rows have 2"},
    {"1,5;2\n1.234;3\n", "one decimal mark"},
    {"1,234\t5\n12,500\t6\n", "decimal comma or a thousands separator"},
    {"\"1,234.5\",2\n3,4\n", "thousands separator"},
    {"0,1,2,3\n9,4,7,1\n3,3,8,2\n", "header of numbers, or data"},
    {"0,1\n0.1,1.1\n0.2,1.2\n0.3,1.3\n", "header of numbers, or data"},
    {"400,410,420,430\n.1,.2,.3,.4\n.1,.2,.3,.4\n.1,.2,.3,.4\n", "header of numbers, or data"},
    {OCTAVE("diagonal matrix") "# rows: 2\n# columns: 2\n1\n1\n", "'A' is of the type 'diagonal matrix'"},
    {OCTAVE("sparse matrix") "# nnz: 1\n# rows: 4\n# columns: 4\n1 1 2.5\n", "'sparse matrix'"},
    {OCTAVE("double_range") "# base, limit, increment\n1 5 1\n", "'double_range'"},
    {OCTAVE("complex scalar") "(1,2)\n", "'complex scalar'"},
    {OCTAVE("matrix") "# ndims: 3\n 1 1 2\n 5\n 6\n", "N-d array"},
    {OCTAVE("scalar") "1\n\n\n# name: B\n# type: scalar\n2\n", "several variables, 'A' and 'B'"},
    {OCTAVE("matrix") "# rows: 2\n# columns: 2\n 1 2\n", "and has 1 rows"},
    {"1 1:2 3:4\n1 3:1 2:5\n", "line 2: '2:5' follows the index 3"},
    {"1 1:2\n1 1:nan\n", "line 2: '1:nan' is not LIBSVM's"},
    {"1,2 1:2\n1 1:3\n", "one number as its label"},
    {"1 99999999999999999999:2\n", "limit of 536870911 columns"},
    {"% toy\n@RELATION t\n@attribute a real\n@attribute b real\n@attribute c {1,2,3}\n@data\n1,2,3\n4,5,1\n",
     "ARFF"},
    {"PK\x03\x04....", "zip archive"},
    {"MATLAB 5.0 MAT-file, Platform", "cut short"},
    {"\xd0\xcf\x11\xe0....", "Excel"},
    {"\x80\x04....", "pickle"},
    {"BZh91AY&SY", "bzip2"},
    {"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
    {"\n<!DOCTYPE html>\n<p>404</p>", "HTML"},
};

static void expect_refused(const char *path, const char *cause) {
    rblo_array array;
    expect_refusal(rblo_read_array(test_host(), path, &array), path, cause);
    ck_assert_ptr_null(array.values);
}

START_TEST(a_fault_is_named) {
    write_text("a.txt", faults[_i].text);
    expect_refused("a.txt", faults[_i].cause);
}
END_TEST

START_TEST(only_regular_files_are_read) {
    expect_refused("absent.csv", "No such file");
    ck_assert_int_eq(mkdir("folder", 0700), 0);
    expect_refused("folder", "is a folder");
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    expect_refused("pipe", "pipe");
}
END_TEST

START_TEST(a_fault_past_the_sample_is_found) {
    rblo_buffer text = {.host = test_host()};
    for (int row = 0; row < 1000; row++)
        rblo_append(&text, row == 900 ? "%d;\n" : "%d;0,5\n", 7 * row);
    write_text("a.txt", text.text);
    expect_refused("a.txt", "line 901 (row 901), column 2 is empty");
}
END_TEST

START_TEST(too_many_columns_are_refused) {
    append_gzip("a.gz", "1,", 2, 1);
    rblo_buffer text = {.host = test_host()};
    for (int i = 0; i < 1 << 10; i++)
        rblo_append(&text, "1,");
    append_gzip("a.gz", text.text, text.length, 1 << 10);
    expect_refused("a.gz", "limit of 1048576 columns");
}
END_TEST

static const struct {
    const char *name, *mark;
} encodings[] = {
    {"UTF-8", ""},    {"UTF-8", "\ufeff"},    {"UTF-16LE", ""},     {"UTF-16LE", "\ufeff"},
    {"UTF-16BE", ""}, {"UTF-16BE", "\ufeff"}, {"UTF-32LE", ""},     {"UTF-32LE", "\ufeff"},
    {"UTF-32BE", ""}, {"UTF-32BE", "\ufeff"}, {"WINDOWS-1252", ""},
};

START_TEST(an_encoding_is_undone) {
    const char *letters = encodings[_i].name[0] == 'U' ? "é€猫😀" : "é€ßŸœ";
    char typed[64], saved[256], *in = typed, *out = saved;
    size_t left = (size_t)snprintf(typed, sizeof typed, "%sa\r\n%s\rb\n", encodings[_i].mark, letters),
           room = sizeof saved;
    iconv_t converter = iconv_open(encodings[_i].name, "UTF-8");
    ck_assert_uint_eq(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    char *text = NULL;
    size_t length = 0;
    ASSERT_OK(
        rblo_decode_text(test_host(), "f", (const uint8_t *)saved, sizeof saved - room, &text, &length));
    ck_assert_str_eq(text, format("a\n%s\nb\n", letters));
    ck_assert_uint_eq(length, strlen(text));
}
END_TEST

START_TEST(broken_text_is_refused) {
    write_bytes("odd",
                "\xff\xfe"
                "1\0"
                "2",
                5);
    expect_refused("odd", "UTF-16");
    write_bytes("surrogate",
                "\xff\xfe"
                "1\0"
                "\0\xd8"
                "1\0",
                8);
    expect_refused("surrogate", "UTF-16");
    write_bytes("zero", "1,2\n3\0,4\n", 9);
    expect_refused("zero", "zero byte at offset 5");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_form_is_read, 0, COUNT(forms));
    tcase_add_loop_test(tests, a_fault_is_named, 0, COUNT(faults));
    tcase_add_test(tests, only_regular_files_are_read);
    tcase_add_test(tests, a_fault_past_the_sample_is_found);
    tcase_add_test(tests, too_many_columns_are_refused);
    tcase_add_loop_test(tests, an_encoding_is_undone, 0, COUNT(encodings));
    tcase_add_test(tests, broken_text_is_refused);
}
