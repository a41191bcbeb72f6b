package boards

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/myobit/myobit/gen"
)

// shiftRegister matches the names of the paper core's long registers.
var shiftRegister = regexp.MustCompile(`^core\.pair\[\d+\]\.[ab]$`)

const tileCells = 8

// object is a part of yosys's netlist, which is passed on as it is.
type object = map[string]json.RawMessage

// cell is what floorplan needs of a cell.
type cell struct {
	Type        string
	Attributes  object
	Connections map[string][]json.RawMessage // nets' numbers, or constants
}

func (c cell) net(port string) string {
	if len(c.Connections[port]) == 0 {
		return ""
	}
	return string(c.Connections[port][0])
}

// floorplan fixes the places of the paper core's shift registers in an iCE40
// netlist, and leaves the rest to nextpnr.
//
// The cells of a tile share one clock enable. nextpnr 0.4 spreads each register
// thinly over the device, until every tile is claimed and the next register has
// nowhere to go, and then searches for ever. Here the registers fill whole tiles,
// strung out along a path over the device with free tiles between them for the
// popcount, and more at its end for the link.
func (d device) floorplan(netlist []byte) ([]byte, error) {
	var file struct {
		Modules map[string]object `json:"modules"`
	}
	if err := json.Unmarshal(netlist, &file); err != nil {
		return nil, err
	}
	var texts map[string]object
	var cells map[string]cell
	var nets map[string]struct{ Bits []json.RawMessage }
	top := file.Modules[gen.Top]
	err := errors.Join(json.Unmarshal(top["cells"], &texts), json.Unmarshal(top["cells"], &cells), json.Unmarshal(top["netnames"], &nets))
	if err != nil {
		return nil, err
	}
	stages := map[string]bool{}
	for name, net := range nets {
		if shiftRegister.MatchString(name) {
			for _, bit := range net.Bits {
				stages[string(bit)] = true
			}
		}
	}
	groups, tiles := fillTiles(cells, byNearness(cells, stages)), d.path()
	if len(groups) == 0 {
		return nil, errors.New("this version of yosys names them otherwise: use the sliding core, or yosys 0.23")
	}
	if len(groups) > len(tiles) {
		return netlist, nil // nextpnr will say by how much it overflows
	}
	length := len(tiles) - (len(tiles)-len(groups))*2/5
	for i, group := range groups {
		for place, name := range group {
			attributes := object{"BEL": fmt.Appendf(nil, `"%s/lc%d"`, tiles[i*length/len(groups)], place)}
			maps.Copy(attributes, cells[name].Attributes)
			if texts[name]["attributes"], err = json.Marshal(attributes); err != nil {
				return nil, err
			}
		}
	}
	if top["cells"], err = json.Marshal(texts); err != nil {
		return nil, err
	}
	return json.Marshal(file)
}

// byNearness returns the flip-flops that drive these nets, breadth first, so that
// those which feed each other or one LUT are close together.
func byNearness(cells map[string]cell, outputs map[string]bool) []string {
	names := slices.Sorted(maps.Keys(cells))
	var flipFlops []string
	from, into := map[string]string{}, map[string]string{} // flip-flops by their nets
	for _, name := range names {
		if c := cells[name]; strings.HasPrefix(c.Type, "SB_DFF") && outputs[c.net("Q")] {
			flipFlops = append(flipFlops, name)
			from[c.net("Q")], into[c.net("D")] = name, name
		}
	}
	neighbours := map[string][]string{}
	for _, name := range names {
		c := cells[name]
		joined := []string{from[c.net("D")], from[c.net("Q")]}
		if c.Type == "SB_LUT4" {
			joined = []string{from[c.net("I0")], from[c.net("I1")], from[c.net("I2")], from[c.net("I3")], into[c.net("O")]}
		}
		for _, flipFlop := range joined {
			neighbours[flipFlop] = append(neighbours[flipFlop], joined...)
		}
	}
	var order []string
	seen := map[string]bool{"": true}
	visit := func(names ...string) {
		for _, name := range names {
			if !seen[name] {
				seen[name], order = true, append(order, name)
			}
		}
	}
	next := 0
	for _, start := range flipFlops {
		for visit(start); next < len(order); next++ {
			visit(neighbours[order[next]]...)
		}
	}
	return order
}

// fillTiles gathers flip-flops into groups that can share a tile.
func fillTiles(cells map[string]cell, flipFlops []string) [][]string {
	var groups [][]string
	filling := map[[3]string]int{}
	for _, name := range flipFlops {
		c := cells[name]
		controls := [3]string{c.net("E"), c.net("R"), c.net("S")}
		i, begun := filling[controls]
		if !begun || len(groups[i]) == tileCells {
			i, groups = len(groups), append(groups, nil)
			filling[controls] = i
		}
		groups[i] = append(groups[i], name)
	}
	return groups
}

// path returns an iCE40's logic tiles, up one column and down the next.
func (d device) path() []string {
	rows := d.cells / tileCells / (d.columns - 2)
	var tiles []string
	for x := 1; x <= d.columns; x++ {
		if x == d.columns/4 || x == d.columns+1-d.columns/4 {
			continue // the two columns of RAM
		}
		column := make([]string, rows)
		for y := range column {
			column[y] = fmt.Sprintf("X%d/Y%d", x, y+1)
		}
		if len(tiles)/rows%2 == 0 {
			slices.Reverse(column)
		}
		tiles = append(tiles, column...)
	}
	return tiles
}
