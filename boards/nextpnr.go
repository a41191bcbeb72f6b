package boards

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	routedFile = "routed.txt"
	timingFile = "timing.json"
)

// utilisationLine is a row of the table that nextpnr prints before it places.
var utilisationLine = regexp.MustCompile(`^Info:\s+(\w+):\s+(\d{1,9})/\s*(\d{1,9})\s+\d+%`)

// resourceNames are the rows worth reporting; any other is reported if it overflows.
var resourceNames = map[string]string{
	"ICESTORM_LC": LogicCells, "ICESTORM_RAM": RAMBlocks,
	"TRELLIS_COMB": LUTs, "TRELLIS_FF": FlipFlops, "DP16KD": RAMBlocks,
}

// crowded is the share of a resource above which a failure to place or route is put down to it.
const crowded = 0.9

func (j *job) placeAndRoute(ctx context.Context) error {
	j.Progress("placing with " + j.placer())
	args := []string{
		"--" + j.board.Device, "--package", j.board.Package, "--json", netlistFile, "--report", timingFile,
		"--freq", strconv.FormatFloat(float64(j.board.ClockHz)/1e6, 'f', -1, 64), "--timing-allow-fail",
	}
	if j.Seed != 0 {
		args = append(args, "--seed="+strconv.Itoa(j.Seed))
	}
	if j.device.family == ecp5 {
		args = append(args, "--speed", strconv.Itoa(j.board.Speed), "--lpf", lpfFile, "--textcfg", routedFile)
	} else {
		args = append(args, "--pcf", pcfFile, "--asc", routedFile)
	}
	err := j.logged(ctx, placementLog, j.watch, j.placer(), args...)
	if err == nil {
		return j.readTiming()
	}
	if overflow := j.fits(); overflow != nil && j.report.Placed {
		return overflow
	}
	if r := j.report.Resources[0]; j.report.Placed && float64(r.Used) > crowded*float64(r.Available) {
		return fmt.Errorf("the design takes %d of %d %s, too many to place and route: try another seed, or %s (%w)", r.Used, r.Available, r.Name, j.cure(), err)
	}
	return err
}

// watch follows nextpnr's log. Its own report comes only after routing, and it
// can search for minutes for a placement that does not exist.
func (j *job) watch(line string) error {
	row := utilisationLine.FindStringSubmatch(line)
	switch {
	case strings.HasPrefix(line, "Info: Routing.."):
		j.Progress("routing")
	case row != nil:
		r := Resource{Name: resourceNames[row[1]]}
		r.Used, _ = strconv.Atoi(row[2]) // the pattern admits only numbers
		r.Available, _ = strconv.Atoi(row[3])
		if r.Name == "" && r.Used > r.Available {
			r.Name = row[1]
		}
		if r.Name == "" {
			break
		}
		if !j.report.Placed {
			j.report.Placed, j.report.Resources = true, nil
		}
		j.report.Resources = append(j.report.Resources, r)
	case j.report.Placed:
		return j.fits()
	}
	return nil
}

func (j *job) readTiming() error {
	text, err := j.shop.read(timingFile)
	if err != nil {
		return err
	}
	var report struct {
		Fmax map[string]struct{ Achieved float64 }
	}
	if err := json.Unmarshal(text, &report); err != nil {
		return fmt.Errorf("cannot read nextpnr's report: %w", err)
	}
	if len(report.Fmax) == 0 {
		return errors.New("nextpnr's report names no clock, so the timing is not known")
	}
	slowest := math.Inf(1)
	for _, clock := range report.Fmax {
		slowest = min(slowest, clock.Achieved)
	}
	t := Timing{ClockMHz: float64(j.board.ClockHz) / 1e6, MaxMHz: math.Floor(100*slowest) / 100}
	t.Met = slowest >= t.ClockMHz
	j.report.Timing = &t
	if !t.Met {
		return fmt.Errorf("timing failed: the design runs at up to %g MHz and the clock is %g MHz. Use a slower clock or try another seed; %s has the critical path", t.MaxMHz, t.ClockMHz, placementLog)
	}
	return nil
}
