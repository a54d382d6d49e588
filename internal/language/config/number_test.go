package config_test

import (
	"testing"

	"github.com/troutsim/troutsim/internal/language/config"
)

type numbered struct {
	Share float64            `toml:"share" min:"0" max:"1"`
	Name  string             `toml:"name"`
	Rate  map[string]float64 `toml:"rate"`
	Stage []struct {
		Name string `toml:"name"`
		Age  int    `toml:"age"`
	} `toml:"stage"`
}

// FuzzNumber holds that a key which can be read as a number can be set, and is then read back under any of its spellings.
func FuzzNumber(f *testing.F) {
	for _, key := range []string{"share", `rate."(Intercept)"`, "rate.scale(x,0.5, 2)", "stage.yoy.age", "stage[1].age", "stage[2].age", "name", "rate", "share.x", ""} {
		f.Add(key)
	}
	f.Fuzz(func(t *testing.T, key string) {
		var target numbered
		var d config.Decoder
		if err := d.Set(config.NumberSetting("stage[1].age", 1, "test"), &target); err != nil {
			t.Fatal(err)
		}
		target.Stage[0].Name, target.Rate = "yoy", map[string]float64{"scale(x, 0.5, 2)": 3}
		before, ok := config.GetNumber(&target, key)
		if !ok {
			return
		}
		if err := d.Set(config.NumberSetting(key, 7, "test"), &target); err != nil {
			t.Fatal(err)
		}
		if after, _ := config.GetNumber(&target, key); after.Value != 7 || after.Key != before.Key {
			t.Errorf("%q was %+v, and is %+v", key, before, after)
		}
	})
}
