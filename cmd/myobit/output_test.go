package main

import (
	"bytes"
	"math"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/field"
)

func TestRowsKeepUnknownsEmptyAndNamesAsText(t *testing.T) {
	for format, want := range map[string]string{
		"csv":   "name,v,n\n\"'=a,\x1b\",,-3\n",
		"jsonl": `{"name":"=a,\u001b","v":null,"n":-3}` + "\n",
		"table": "name      v         n\n=a,\uFFFD      -         -3\n",
	} {
		var out bytes.Buffer
		cmd := &cobra.Command{}
		cmd.SetOut(&out)
		rows := (&outputFlags{format: field.Format(format)}).rows(cmd, "name", "v", "n")
		require.NoError(t, rows.Write(text("=a,\x1b"), number(math.NaN(), 2), integer(-3)))
		require.NoError(t, rows.Flush())
		require.Equal(t, want, out.String())
	}
}
