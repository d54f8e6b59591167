// Numbers and lists as text, written as the tables in the terminal write them.

// As Python's "f" format, which rounds an exact half to even where toFixed rounds it up.
function fixed(value, decimals) {
  if (Number.isInteger(value)) return value.toFixed(decimals);
  const [, kept, rest] = value.toFixed(decimals + 30).match(/^(.*?)\.?(\d{30})$/) ?? [];
  const isEvenHalf = /^50*$/.test(rest) && /[02468]$/.test(kept);
  return isEvenHalf ? kept : value.toFixed(decimals);
}

// As Python's "g" format.
function general(value, digits) {
  const [mantissa, power] = value.toExponential(digits - 1).split("e").map(Number);
  if (power >= -4 && power < digits) return String(Number(fixed(value, digits - 1 - power)));
  return `${mantissa}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
}

// Three digits, or all of those before the point.
const shortNumber = value => value < 100 ? general(value, 3) : fixed(value, 0);

const ratioText = ratio => ratio < 0.1 || ratio >= 1e6 ? general(ratio, 2) : fixed(ratio, ratio < 100 ? 2 : 0);

// Two decimals, or as many more as it takes to show two digits.
function secondsText(seconds) {
  if (seconds >= 1e7) return general(seconds, 3);
  return fixed(seconds, seconds > 0 && seconds < 0.1 ? 1 - Math.floor(Math.log10(seconds)) : 2);
}

const withCommas = number => number.toLocaleString("en", {maximumSignificantDigits: 6});
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const capitalized = text => text.charAt(0).toUpperCase() + text.slice(1);
const namesOf = things => things.map(thing => thing.name).join(", ");

// Returns the first few names, and how many more there are.
function listed(names, shown = 5) {
  const more = names.length > shown ? ` and ${names.length - shown} more` : "";
  return names.slice(0, shown).join(", ") + more;
}
