//go:build long

package main

import (
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFrontendOnARealMuscle(t *testing.T) {
	needPrograms(t, "ngspice", "verilator")
	try := []string{"frontend", "try", referenceData(t, "recordings/arrays-20.otb+"), "--channels", "15,16,9,10,11,12"}
	good := func(flags ...string) (n int) {
		for _, row := range succeed(t, append(try, flags...)...).rows(t)[1:] {
			percent, err := strconv.ParseFloat(row["error_percent"], 64)
			accepted, _ := strconv.Atoi(row["accepted"])
			windows, _ := strconv.Atoi(row["windows"])
			if err == nil && math.Abs(percent) <= 2 && 10*accepted >= 9*windows {
				n++
			}
		}
		return n
	}
	require.Equal(t, 1, good("--engine", "verilator"))
	require.GreaterOrEqual(t, good("--builds", "100"), 95)
}
