package main

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"certverify/internal/outfile"
)

// writePoint writes a vector with all its digits: a number a line, or a JSON array.
func writePoint(name string, point []float64) error {
	if point == nil {
		return fmt.Errorf("cannot write %s: the file hides the point", name)
	}
	return outfile.Write(name, func(w io.Writer) error {
		if strings.EqualFold(filepath.Ext(name), ".json") {
			return json.NewEncoder(w).Encode(point)
		}
		for _, v := range point {
			if _, err := fmt.Fprintln(w, v); err != nil {
				return err
			}
		}
		return nil
	})
}
