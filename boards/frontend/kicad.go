package frontend

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// kicad returns the netlist in the form that KiCad 6 and later export and import.
func (d *Design) kicad() string {
	var b strings.Builder
	fmt.Fprintf(&b, "(export (version \"E\")\n  (design\n    (source \"frontend\")\n    (tool \"myobit frontend\")\n")
	fmt.Fprintf(&b, "    (sheet (number \"1\") (name \"/\") (tstamps \"/\")\n      (title_block\n        (title %q)\n        (comment (number \"1\") (value %q)))))\n",
		"Myobit front end: "+d.String(), disclaimer)

	b.WriteString("  (components")
	nodes := map[string][]string{}
	for _, p := range d.parts {
		library, symbol, _ := strings.Cut(p.symbol, ":")
		id := sha256.Sum256([]byte(p.ref)) // KiCad follows a part by this from one import to the next
		fmt.Fprintf(&b, "\n    (comp (ref %q)\n      (value %q)\n      (footprint %q)\n      (libsource (lib %q) (part %q) (description %q))\n",
			p.ref, p.label, p.footprint, library, symbol, p.description)
		fmt.Fprintf(&b, "      (sheetpath (names \"/\") (tstamps \"/\"))\n      (tstamps \"%x-%x-%x-%x-%x\"))", id[:4], id[4:6], id[6:8], id[8:10], id[10:16])
		for i, name := range p.nets {
			if name == "" {
				name = fmt.Sprintf("unconnected-(%s-Pad%d)", p.ref, i+1)
			}
			node := fmt.Sprintf("(ref %q) (pin \"%d\")", p.ref, i+1)
			if !p.passive() && p.pins[i] != "" {
				node += fmt.Sprintf(" (pinfunction %q)", p.pins[i])
			}
			nodes[name] = append(nodes[name], node)
		}
	}

	b.WriteString(")\n  (nets")
	for i, name := range slices.Sorted(maps.Keys(nodes)) {
		fmt.Fprintf(&b, "\n    (net (code \"%d\") (name %q)\n      (node %s))", i+1, name, strings.Join(nodes[name], ")\n      (node "))
	}
	b.WriteString("))\n")
	return b.String()
}
