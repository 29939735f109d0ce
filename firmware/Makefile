# Builds `sil`, which flies the core in the simulator. Your own build needs only src/.
CFLAGS ?= -O2
WARNINGS := -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Wvla

sil: extras/sil.c $(wildcard src/*.c src/*.h)
	$(CC) $(WARNINGS) $(CFLAGS) -Isrc -o $@ $(filter %.c,$^) -lm

clean:
	rm -f sil

.PHONY: clean
