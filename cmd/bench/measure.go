package main

import (
	"fmt"
	"runtime"
	"time"
)

// fastest returns the shortest of several runs of f: the one that the rest of
// the machine disturbed least.
func fastest(runs int, f func() error) (time.Duration, error) {
	var best time.Duration
	for i := range runs {
		start := time.Now()
		if err := f(); err != nil {
			return 0, err
		}
		if took := time.Since(start); i == 0 || took < best {
			best = took
		}
	}
	return best, nil
}

// speedup compares a time with a baseline's, which may be the signal's length.
func speedup(what string, took, baseline time.Duration, baselineName string, want float64) figure {
	ratio := baseline.Seconds() / took.Seconds()
	return figure{what, fmt.Sprintf("%.1f x %s", ratio, baselineName), fmt.Sprintf("%g x or more", want), ratio >= want}
}

// peakHeap returns the most live heap seen while f runs, above that before it.
func peakHeap(f func() error) (uint64, error) {
	live := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	before := live()
	peak := before
	done := make(chan error, 1)
	go func() { done <- f() }()
	for {
		select {
		case err := <-done:
			return peak - before, err
		case <-time.After(2 * time.Millisecond):
			peak = max(peak, live())
		}
	}
}

// flatMemory compares the live heap of run(10), ten times the length, with
// that of run(1). The allowance covers garbage made during a collection.
func flatMemory(what string, run func(scale int) error) (figure, error) {
	const allowance = 1 << 20
	short, err := peakHeap(func() error { return run(1) })
	if err != nil {
		return figure{}, err
	}
	long, err := peakHeap(func() error { return run(10) })
	measured := fmt.Sprintf("%d KiB at ten times the length, %d KiB at one", long>>10, short>>10)
	return figure{what, measured, "flat (within 1.5 x and 1 MiB)", long <= short+short/2+allowance}, err
}
