#include "formula/syntax.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

#include "formula/tokens.hpp"
#include "kernstop/formula.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop::formula {
namespace {

/// From the loosest to the tightest.
enum Precedence { none, either, both, negation, comparison, sum, product, in, colon, sign, power };

Precedence precedence_between(const Token& token) {
  constexpr std::pair<std::string_view, Precedence> table[] = {
      {"|", either},      {"&", both},        {"<", comparison},  {">", comparison},
      {"<=", comparison}, {">=", comparison}, {"==", comparison}, {"!=", comparison},
      {"+", sum},         {"-", sum},         {"*", product},     {"/", product},
      {"%in%", in},       {":", colon},       {"^", power}};
  for (const auto& [symbol, precedence] : table) {
    if (token.is(symbol)) return precedence;
  }
  return none;
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) {
    require<OptionError>(text.size() <= limits::formula_bytes, Code("formula_too_large"),
                         "the formula has {} bytes; the limit is {}", text.size(),
                         limits::formula_bytes);
    tokens_ = tokenize(text);
  }

  bool accept(std::string_view symbol) {
    const bool is_next = next().is(symbol);
    place_ += is_next ? 1 : 0;
    return is_next;
  }

  /// Reads as far as operators bind more tightly than `floor`.
  Expression expression(Precedence floor = none) {
    Expression left = operand();
    while (precedence_between(next()) > floor) left = chain(std::move(left));
    return left;
  }

  void finish() const {
    if (next().is(")")) refuse_at(text_, next().offset, "this ) closes nothing");
    if (next().kind != Token::Kind::end) expected("an operator such as +");
  }

 private:
  using Kind = Expression::Kind;

  const Token& next() const { return tokens_[place_]; }

  [[noreturn]] void expected(std::string_view what) const {
    const bool is_word = next().kind == Token::Kind::name || next().kind == Token::Kind::number;
    refuse_at(text_, next().offset,
              fmt::format("expected {}, but found {}{}", what,
                          next().kind == Token::Kind::end ? "the end" : excerpt(next().text),
                          is_word ? "; put backticks round a name with a space or a leading digit"
                          : next().is("=") ? "; the sides are joined by ~, and == compares"
                                           : ""));
  }

  /// An expression one level further in.
  Expression nested(Precedence floor) {
    require<OptionError>(++depth_ <= limits::formula_depth, Code("formula_too_large"),
                         "{}: it is nested too deeply; the limit is {} levels",
                         place_in(text_, next().offset), limits::formula_depth);
    Expression inner = expression(floor);
    --depth_;
    return inner;
  }

  Expression chain(Expression first) {
    const Precedence level = precedence_between(next());
    Expression run{.kind = Kind::chain, .offset = first.offset};
    run.operands.push_back(std::move(first));
    while (precedence_between(next()) == level) {
      if (level == comparison && run.operands.size() > 1) {
        refuse_at(text_, next().offset, "comparisons cannot be chained; join them with &");
      }
      const std::string& symbol = tokens_[place_++].text;
      // Only powers group from the right.
      run.operands.push_back(level == power ? nested(sign) : expression(level));
      run.operands.back().prefix = symbol;
    }
    return run;
  }

  Expression operand() {
    const Token& token = next();
    Expression node{.text = token.text, .offset = token.offset};
    if (accept("-") || accept("+") || accept("!")) {
      node.kind = Kind::unary;
      node.operands.push_back(nested(token.is("!") ? negation : sign));
      return node;
    }
    if (accept("(")) {
      node.kind = Kind::group;
      node.operands.push_back(nested(none));
      close(token);
      return node;
    }
    if (token.kind == Token::Kind::symbol || token.kind == Token::Kind::end) {
      expected("a column, a number or a function");
    }
    ++place_;
    const bool is_word = token.kind == Token::Kind::name;
    if (token.kind == Token::Kind::number ||
        (is_word && (token.text == "TRUE" || token.text == "FALSE"))) {
      if (!(node.value() <= limits::magnitude)) {
        refuse_at(text_, token.offset, "this number is too large");
      }
    } else if (token.kind == Token::Kind::label) {
      node.kind = Kind::label;
    } else if (is_word && next().is("(")) {
      node.kind = Kind::call;
      node.operands = arguments();
    } else {
      node.kind = is_word && token.text == "." ? Kind::dot : Kind::name;
    }
    return node;
  }

  std::vector<Expression> arguments() {
    const Token& opening = tokens_[place_++];
    std::vector<Expression> all;
    do {
      std::string name;
      if (next().kind == Token::Kind::name && tokens_[place_ + 1].is("=")) {
        name = next().text;
        place_ += 2;
      }
      all.push_back(nested(none));
      all.back().prefix = name;
    } while (accept(","));
    close(opening);
    return all;
  }

  void close(const Token& opening) {
    if (next().kind == Token::Kind::end) refuse_at(text_, opening.offset, "this ( is never closed");
    if (!accept(")")) expected("an operator or )");
  }

  std::string_view text_;
  std::vector<Token> tokens_;
  std::size_t place_ = 0;
  std::size_t depth_ = 0;
};

void append_text(const Expression& expression, std::string& text) {
  using Kind = Expression::Kind;
  if (expression.kind == Kind::name) {
    text += quote_name(expression.text);
  } else if (expression.kind == Kind::label) {
    text += enclose(expression.text, '"');
  } else {
    text += expression.text;  // A group's is its opening parenthesis.
  }
  const bool is_call = expression.kind == Kind::call;
  if (is_call) text += '(';
  for (const Expression& operand : expression.operands) {
    const std::string& prefix = operand.prefix;
    if (is_call && &operand != expression.operands.data()) text += ", ";
    if (!prefix.empty()) {
      const bool is_tight = prefix == ":" || prefix == "^" || prefix == "/";
      text += is_call ? prefix + " = " : is_tight ? prefix : ' ' + prefix + ' ';
    }
    append_text(operand, text);
  }
  if (is_call || expression.kind == Kind::group) text += ')';
}

}  // namespace

double Expression::value() const {
  double number = text == "TRUE" ? 1 : 0;
  if (!is_letter(text[0])) fast_float::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

Sides parse_formula(std::string_view text) {
  Parser parser(text);
  const bool starts_on_right = parser.accept("~");
  Sides sides{{}, parser.expression()};
  if (!starts_on_right && parser.accept("~")) {
    sides.left = std::move(sides.right);
    sides.right = parser.expression();
  }
  parser.finish();
  return sides;
}

Expression parse_expression(std::string_view text) {
  Parser parser(text);
  Expression whole = parser.expression();
  parser.finish();
  return whole;
}

std::string to_text(const Expression& expression) {
  std::string text;
  append_text(expression, text);
  return text;
}

}  // namespace kernstop::formula
