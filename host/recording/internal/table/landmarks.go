package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// Some programs put numbers that are no samples above or beside the table. Their
// landmarks say where the samples are, before the table's shape is looked for.

// findLandmarks sets the line and the column that bound the samples.
func (h *head) findLandmarks() {
	for i, line := range h.lines {
		switch line = bareLine(line); {
		case strings.EqualFold(line, "[DATA]"), strings.HasPrefix(line, "Range") && titled(h.lines, motionAnalysisTitle):
			h.floor = cmp.Or(h.floor, i+1)
		case strings.Contains(line, "Label") && trignoMarkers.MatchString(line):
			h.markers = h.lines[i]
		}
	}
	if b, ok := biopacHeaderOf(h.lines); ok {
		h.floor = b.end
	}
}

// bareLine removes what a spreadsheet puts around a line of one cell.
func bareLine(line string) string {
	return strings.TrimLeft(strings.TrimRight(line, " \t,;|\""), " \t\"")
}

// channelsLast gives the names and units to the last columns, as a time may stand before them.
func (h *head) channelsLast(hd *header, time string, names, units []string) {
	lead := h.filled - len(names)
	if time != "" {
		lead = 1
	}
	if lead < 0 || lead > 1 {
		hd.err = fmt.Errorf("its header names %d channels, but its rows have %d columns: export it again", len(names), h.filled)
		return
	}
	hd.relabel(slices.Concat([]string{cmp.Or(time, "time")}[:lead], names), slices.Concat(make([]string, lead), units))
	hd.groups = nil
}

// biopacHeader is that of AcqKnowledge and Student Lab: the interval, the number of
// channels, a line each for their names and units, a row of CH1, CH2... and a row
// of their lengths.
type biopacHeader struct {
	interval     timing.Claim
	names, units []string
	time         string   // the label of the time column, which is its unit
	inputs       []string // CH1, CH2...
	end          int
}

var (
	biopacChannels = regexp.MustCompile(`(?i)^(\d{1,4})\W+channels?$`)
	biopacInput    = regexp.MustCompile(`(?i)\bCH\d+`)
	biopacLengths  = regexp.MustCompile(`(?i)^(?:[\s,;|"]*[1-9]\d*(?: samples)?)+[\s,;|"]*$`)
)

func biopacHeaderOf(lines []string) (b biopacHeader, ok bool) {
	i := slices.IndexFunc(lines[:min(len(lines), 64)], func(line string) bool { return biopacChannels.MatchString(bareLine(line)) })
	if i < 1 || !strings.Contains(lines[i-1], "/sample") {
		return b, false
	}
	n, _ := strconv.Atoi(biopacChannels.FindStringSubmatch(bareLine(lines[i]))[1]) // four digits
	b.interval, b.end = rateIn(lines[i-1]).Claim, i+1+2*n
	if b.end >= len(lines) {
		return b, false
	}
	for c := range n {
		b.names, b.units = append(b.names, bareLine(lines[i+1+2*c])), append(b.units, bareLine(lines[i+2+2*c]))
	}
	if first := biopacInput.FindStringIndex(lines[b.end]); first != nil {
		b.time, b.inputs = bareLine(lines[b.end][:first[0]]), biopacInput.FindAllString(lines[b.end], -1)
		b.end++
		// Beside a time column, the row of lengths starts with an empty cell.
		if next := at(lines, b.end); biopacLengths.MatchString(next) && (b.time == "" || next[0]-'0' > 9) {
			b.end++
		}
	}
	return b, true
}

func biopac(h *head, hd *header) (dialect, bool) {
	b, ok := biopacHeaderOf(h.lines)
	if !ok {
		return dialect{}, false
	}
	h.channelsLast(hd, b.time, b.names, b.units)
	hd.claim, hd.claims = b.interval, nil
	hd.groups = slices.Concat(make([]string, max(len(hd.labels)-len(b.inputs), 0)), b.inputs)
	return dialect{name: "Biopac text"}, true
}

// section returns the lines of the header between "[name]" and the next such line.
func section(lines []string, name string) (found []string) {
	within := false
	for _, line := range lines {
		if line = bareLine(line); strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]") {
			within = strings.EqualFold(line, "["+name+"]")
		} else if within {
			found = append(found, line)
		}
	}
	for len(found) > 0 && found[len(found)-1] == "" {
		found = found[:len(found)-1]
	}
	return found
}

func (h *head) megaWinNames() []string {
	return slices.DeleteFunc(section(h.lines[:h.floor], "SOURCE NAMES"), func(name string) bool { return name == "" })
}

// megaWin has a section each for the channels' names, sides and units, with a line
// for each channel.
func megaWin(h *head, hd *header) (dialect, bool) {
	names, sides := h.megaWinNames(), section(h.lines[:h.floor], "SIDE INFO")
	if len(names) == 0 {
		return dialect{}, false
	}
	for c, name := range names {
		if side := at(sides, c); strings.EqualFold(name, "No name") {
			names[c] = ""
		} else if side == "L" || side == "R" {
			names[c] = name + " " + side
		}
	}
	h.channelsLast(hd, "", names, section(h.lines[:h.floor], "UNITS"))
	return dialect{name: "MegaWin text", sectioned: true}, true
}

const motionAnalysisTitle = "Analog R/C ASCII"

var (
	motionAnalysisRate   = regexp.MustCompile(`PreciseRate:\W+(\d+(?:[.,]\d+)?)`)
	motionAnalysisCounts = regexp.MustCompile(`Generation#:\W+2`)
)

// motionAnalysis is the .anc of Cortex and EVaRT: rows of names, rates and ranges.
func motionAnalysis(h *head, hd *header) (dialect, bool) {
	labels := keyed(h, hd, "Name")
	if !titled(hd.lines, motionAnalysisTitle) || labels == nil {
		return dialect{}, false
	}
	labels[0] = "time_s"
	if hd.relabel(labels, nil); hd.matches(motionAnalysisCounts) != nil {
		hd.unit = "counts"
	}
	hd.groups = nil
	if rate, ok := parseEither(at(at(hd.matches(motionAnalysisRate), 0), 1)); ok {
		hd.claim = timing.Claim{Rate: rate}
	}
	return dialect{name: "Motion Analysis text"}, true
}

// trignoMarkers heads the table of markers that Trigno Discover puts to the right of the samples.
var trignoMarkers = regexp.MustCompile(`[,;\t]\W*Type\W+Name\W+Label\W+Time`)

// markerColumn returns the first column of the table of markers, or 0.
func (h *head) markerColumn() int {
	return max(slices.Index(h.cells(h.markers), "Type"), 0)
}

// markers reads the table of markers, whose columns are Type, Name, Label and Time.
func (t *table) markers() (all []format.Annotation, err error) {
	for r := t.rows(); len(all) < 1<<16; {
		if ok, err := r.nextCells(); !ok {
			return all, err
		}
		onset, ok := parseEither(at(r.marker, 3))
		if !ok || !format.Finite(onset) {
			break
		}
		all = append(all, format.Annotation{Onset: onset - t.origin, Text: clip(cmp.Or(r.marker[2], r.marker[1], r.marker[0]))})
	}
	return all, nil
}
