#!/usr/bin/env bash
# Checks one way of getting sio. Usage: check.sh ROUTE SOURCE_DIR BUILD_DIR
set -euo pipefail
source_dir=$2 build_dir=$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# The program must carry all that it needs, and not remember where it was built.
check_program() {
  if grep -aqF -e "$source_dir/reference/catalogue" -e "$source_dir/studies/paper.toml" "$1"; then
    echo "the program refers to the checkout" && exit 1
  fi
  mkdir empty && cd empty
  "$1" reproduce
  cmp results/table3.tex "$source_dir/results/table3.tex"
}

build_example() {
  # shellcheck disable=SC2016  # the backticks are Markdown's
  sed -n '/^```cpp/,/^```$/{/^```/d;p}' "$source_dir/docs/library.md" |
    sed 's|#include <catch2/catch.hpp>.*|#include "support/catch.hpp"|' >example.cpp
  cmake -S "$source_dir/tests/package" -B user -G Ninja -DEXAMPLE="$work/example.cpp" "$@"
  cmake --build user --parallel 2
  user/example | tee output
  grep -q 'All tests passed' output
}

case $1 in
  install)
    cmake --install "$build_dir" --prefix "$work/first" >/dev/null
    mv first moved
    check_program "$work/moved/bin/sio"
    ;;
  deb)
    command -v dpkg-shlibdeps >/dev/null || exit 77
    cpack --config "$build_dir/CPackConfig.cmake" -B "$work"
    for library in libmpfr libgmp libtbb libfmt libtomlplusplus libssl libstdc++; do
      dpkg-deb --field sio_*.deb Depends | grep -F "$library" >/dev/null
    done
    dpkg-deb --extract sio_*.deb root
    check_program "$work/root/usr/bin/sio"
    ;;
  find_package)
    cmake --install "$build_dir" --prefix "$work/prefix" >/dev/null
    build_example -DCMAKE_PREFIX_PATH="$work/prefix"
    ;;
  fetch_content)
    # A repository of the sources as they are now, whether or not they are committed.
    git init --quiet --initial-branch=main origin
    cp -r "$source_dir"/{CMakeLists.txt,cmake,core,reference,studies} origin
    git -C origin add .
    git -C origin -c user.name=test -c user.email=test@example.org commit --quiet -m sources
    build_example -DSIO_GIT_URL="file://$work/origin"
    ;;
esac
