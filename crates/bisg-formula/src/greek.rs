//! Parameters are declared as `alpha` or `lambda0`, and may be written as α or λ₀.

#[rustfmt::skip]
const LETTERS: [(&str, char); 26] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'), ("eta", 'η'),
    ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'),
    ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'),
    // Keyboards and TeX also give these forms.
    ("mu", 'µ'), ("epsilon", 'ϵ'), ("theta", 'ϑ'), ("phi", 'ϕ'),
];
const SUBSCRIPTS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];

/// λ₀ becomes `lambda0`.
pub fn spelt_out(name: &str) -> String {
    let mut spelt = String::new();
    for character in name.chars() {
        if let Some((word, _)) = LETTERS.iter().find(|letter| letter.1 == character) {
            spelt.push_str(word);
        } else if let Some(digit) = SUBSCRIPTS.iter().position(|&subscript| subscript == character) {
            spelt.push_str(&digit.to_string());
        } else {
            spelt.push(character);
        }
    }
    spelt
}

/// `lambda0` becomes λ₀. Other names stay as they are, but for their last digits.
pub fn as_symbol(name: &str) -> String {
    let (stem, index) = name.split_at(name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let mut symbol = LETTERS.iter().find(|letter| letter.0 == stem).map_or(stem.to_owned(), |letter| letter.1.into());
    symbol.extend(index.bytes().map(|digit| SUBSCRIPTS[usize::from(digit - b'0')]));
    symbol
}
