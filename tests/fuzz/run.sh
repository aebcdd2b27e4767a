#!/bin/bash
# Fuzzes the parsers with libFuzzer, under the address and undefined-behaviour sanitizers.
#
#   tests/fuzz/run.sh [SECONDS_PER_PARSER [PARSER...]]
#
# Needs clang, libclang-rt-dev and zlib1g-dev. The corpora and any failing input go to build/fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-60}
parsers=("${@:2}")
[ ${#parsers[@]} -gt 0 ] || parsers=(matrix_market table petsc_binary mat_elements)
work=build/fuzz

# seed PARSER NAME BYTES
seed() {
  mkdir -p "$work/$1"
  printf '%b' "$3" >"$work/$1/$2"
}

banner='%%MatrixMarket matrix'
seed matrix_market coordinate "$banner coordinate real general\n% note\n2 2 2\n1 1 1.5D+00\n2 1 -2,5\n"
seed matrix_market pattern "$banner coordinate pattern symmetric\r\n2 2 1\r\n2 1\r\n"
seed matrix_market skew "$banner array integer skew-symmetric\n3 3\n1\n2\n3\n"
seed table comma 'Title\n,0,1\n0,"1.5",2\n1,3,1e-400 # note\n'
seed table semicolon '\xef\xbb\xbfsep=;\nx;u1\nx1;1,5\nx2;1.250\n'
seed table pairs '0,1\n0,05\n'
seed table utf16 '\xff\xfe1\x00\t\x002\x00\n\x00'
gzip -c "$work/table/comma" >"$work/table/packed"
gzip -c "$work/matrix_market/coordinate" >"$work/matrix_market/packed"
zero='\x00\x00\x00\x00' one='\x00\x00\x00\x01' two="\x40\x00\x00\x00\x00\x00\x00\x00"
seed petsc_binary sparse "\x00\x12\x7b\x50$one$one$one$one$zero$two"
seed petsc_binary dense "\x00\x12\x7b\x50$one$one\xff\xff\xff\xff$two"
seed petsc_binary vector "$zero\x00\x12\x7b\x4e$zero$one$two"
header="$(printf '%124s' MATLAB)\x00\x01IM" part='\x01\x00\x01\x00A\x00\x00\x00'
seed mat_elements plain "$header\x0e\x00\x00\x00\x20\x00\x00\x00$part$part$part$part"
seed mat_elements packed "$header\x0f\x00\x00\x00\x08\x00\x00\x00\x78\x9c\x03\x00$one"

# As one translation unit, which compiles in a fraction of the time.
printf '#include "%s"\n' src/io/{bytes,source,problem/detect,matlab/elements}.cpp src/io/{text,table}/*.cpp \
  src/io/{matrix_market,petsc_binary}/reader.cpp tests/fuzz/fuzz_parser.cpp >"$work/all.cpp"
"${CLANG:-clang++}" -std=c++20 -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -I. -Iinclude -Isrc "$work/all.cpp" -lz -o "$work/fuzz_parser"

for parser in "${parsers[@]}"; do
  echo "== $parser"
  LDLCARE_FUZZ=$parser "$work/fuzz_parser" -max_total_time="$seconds" -max_len=1024 -timeout=10 \
    -malloc_limit_mb=64 -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$work/$parser-" "$work/$parser"
done
