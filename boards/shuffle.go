package boards

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/myobit/myobit/gen"
)

// smallGroup is the number of flip-flops below which a group is placed early.
const smallGroup = 40

// shuffleCells renames the cells of yosys's iCE40 netlist, and changes nothing else.
//
// The flip-flops of a tile must be of one group: those with the same enable and
// reset. nextpnr 0.4 gives cells their tiles in the order of their names. The
// paper core's first shift register, spread thinly over the device, would so claim
// every tile and leave none for the second. The new names put the small groups
// first, then the large ones mixed, and last the LUTs that fit anywhere.
func shuffleCells(netlist []byte, seed int) ([]byte, error) {
	type object = map[string]json.RawMessage
	var file struct {
		Modules map[string]object `json:"modules"`
	}
	if err := json.Unmarshal(netlist, &file); err != nil {
		return nil, err
	}
	var texts object
	var cells map[string]struct {
		Type        string
		Connections map[string][]json.RawMessage // nets' numbers, or constants
	}
	top := file.Modules[gen.Top]
	if err := json.Unmarshal(top["cells"], &texts); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(top["cells"], &cells); err != nil {
		return nil, err
	}
	net := func(cell, port string) string { return fmt.Sprintf("%s", cells[cell].Connections[port]) }

	sizes, groups := map[string]int{}, map[string]string{} // groups by flip-flop, and by the net into it
	for name, c := range cells {
		if strings.HasPrefix(c.Type, "SB_DFF") {
			group := net(name, "E") + net(name, "R") + net(name, "S")
			sizes[group]++
			groups[name] = group
			groups[net(name, "D")] = max(group, groups[net(name, "D")]) // whatever the map's order
		}
	}
	renamed := object{}
	for name, c := range cells {
		group := groups[name]
		if c.Type == "SB_LUT4" {
			group = groups[net(name, "O")] // it shares that flip-flop's cell
		}
		rank := smallGroup + 1
		if group != "" {
			rank = min(sizes[group], smallGroup)
		}
		renamed[fmt.Sprintf("%02d.%08x.%s", rank, crc32.ChecksumIEEE(fmt.Append(nil, seed, name)), name)] = texts[name]
	}
	var err error
	if top["cells"], err = json.Marshal(renamed); err != nil {
		return nil, err
	}
	return json.Marshal(file)
}
