package plaintext

import "testing"

func TestParseFloatTakesOtherSpellings(t *testing.T) {
	for text, want := range map[string]float64{"1.5": 1.5, "2.5D+2": 250, "−4d−1": -0.4, "0x1.dp0": 1.8125} {
		if got, err := ParseFloat(text); got != want || err != nil {
			t.Errorf("%s: got %v and %v", text, got, err)
		}
	}
}

func TestMayGroupThousands(t *testing.T) {
	for number, want := range map[string]bool{
		"1,234": true, "−999,000": true,
		"0,234": false, ",234": false, "1234,567": false, "1,23": false, "1,2345": false,
	} {
		if MayGroupThousands(number) != want {
			t.Errorf("%s: want %v", number, want)
		}
	}
}
