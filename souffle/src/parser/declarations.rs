//! All that starts with a dot: types, relations, components and directives.

use std::rc::Rc;

use super::Parser;
use crate::ast::{
    Attribute, Block, Component, ComponentUse, Directive, DirectiveKind, Name, RelationDeclaration,
    TypeDeclaration, TypeDefinition,
};
use crate::error::{Fault, Outcome};
use crate::lexer::Kind;

/// They say how Soufflé stores or evaluates a relation, which changes no answer.
const HINTS: [&str; 6] = ["brie", "btree", "btree_delete", "magic", "no_magic", "no_inline"];
const LISTS: &str = "lists of relations grow";

fn directive_kind(word: &str) -> Option<DirectiveKind> {
    Some(match word {
        "input" => DirectiveKind::Input,
        "output" => DirectiveKind::Output,
        "printsize" => DirectiveKind::PrintSize,
        "limitsize" => DirectiveKind::LimitSize,
        _ => return None,
    })
}

impl Parser<'_> {
    /// Up to a `}` or the end.
    pub(super) fn block(&mut self) -> Outcome<Block> {
        let mut block = Block::default();
        loop {
            self.skip_annotations()?;
            if matches!(self.peek(), "" | "}") {
                return Ok(block);
            }
            if self.kind() == Some(Kind::Name) {
                self.rule(&mut block.clauses)?;
            } else {
                self.declaration(&mut block)?;
            }
        }
    }

    fn declaration(&mut self, block: &mut Block) -> Outcome {
        let (word, span) = (self.peek(), self.span());
        self.at += 1;
        match word {
            ".decl" => self.relations(block)?,
            ".type" | ".symbol_type" | ".number_type" => {
                block.types.push(self.type_declaration(word)?)
            }
            ".comp" => block.components.push(self.nested(Self::component)?),
            ".init" => {
                let name = self.name()?;
                self.expect("=")?;
                block.instances.push((name, self.component_use()?));
            }
            ".override" => block.overrides.push(self.name()?),
            ".pragma" => {
                let key = self.string()?;
                let has_value = self.kind() == Some(Kind::String);
                block.pragmas.push([key, if has_value { self.string()? } else { "".into() }]);
            }
            // Only a call of it is refused, since a shared header may declare many.
            ".functor" => {
                self.name()?;
                self.listed(["(", ")"], |it| it.separated(":", Self::qualified_name))?;
                self.expect(":")?;
                self.qualified_name()?;
                self.take("stateful");
            }
            ".lattice" => {
                return Err(Fault::unsupported(span, ".lattice, which needs foreign functors,"));
            }
            _ => match word.strip_prefix('.').and_then(directive_kind) {
                Some(kind) => self.directives(kind, block)?,
                None => {
                    self.at -= 1;
                    return Err(self.expected("a declaration, a rule or a fact"));
                }
            },
        }
        Ok(())
    }

    fn attribute(&mut self) -> Outcome<Attribute> {
        self.skip_annotations()?;
        let name = self.name()?;
        self.expect(":")?;
        let type_name = self.qualified_name()?;
        if self.peek() == "<" {
            return Err(Fault::unsupported(self.span(), "an attribute of a lattice"));
        }
        Ok(Attribute { name, type_name })
    }

    fn type_declaration(&mut self, word: &str) -> Outcome<TypeDeclaration> {
        let name = self.name()?;
        let definition = if word == ".type" && self.take("<:") {
            TypeDefinition::Subtype(self.qualified_name()?)
        } else if word == ".type" && self.take("=") {
            self.type_definition()?
        } else {
            let base = if word == ".number_type" { "number" } else { "symbol" };
            TypeDefinition::Subtype(Name { text: base.into(), span: name.span })
        };
        Ok(TypeDeclaration { name, definition })
    }

    fn type_definition(&mut self) -> Outcome<TypeDefinition> {
        self.skip_annotations()?;
        let branch = |it: &mut Self| {
            it.skip_annotations()?;
            Ok((it.name()?, it.listed(["{", "}"], Self::attribute)?))
        };
        Ok(if self.peek() == "[" {
            TypeDefinition::Record(self.listed(["[", "]"], Self::attribute)?)
        } else if self.text_at(self.at + 1) == "{" {
            TypeDefinition::Branches(self.separated("|", branch)?)
        } else {
            TypeDefinition::Union(self.separated("|", Self::qualified_name)?)
        })
    }

    fn relations(&mut self, block: &mut Block) -> Outcome {
        let (names, start) = (self.separated(",", Self::name)?, self.progress());
        if self.peek() == "=" && self.text_at(self.at + 1) == "debug_delta" {
            return Err(Fault::unsupported(self.tokens[self.at + 1].span, "debug_delta"));
        }
        let attributes: Rc<[Attribute]> = self.listed(["(", ")"], Self::attribute)?.into();
        let mut words = Vec::new();
        // A word before a bracket or a dot starts the next clause.
        while let word = self.peek()
            && (HINTS.contains(&word)
                || directive_kind(word).is_some()
                || matches!(word, "eqrel" | "inline" | "overridable"))
            && !matches!(self.text_at(self.at + 1), "(" | ".")
        {
            words.extend((!words.contains(&word)).then_some(word));
            self.at += 1;
        }
        let domain = |it: &mut Self| match it.peek() {
            "(" => it.listed(["(", ")"], Self::name),
            _ => Ok(vec![it.name()?]),
        };
        let domains =
            if self.take("choice-domain") { self.separated(",", domain)? } else { Vec::new() };
        let choice_domains: Rc<[Vec<Name>]> = domains.into();
        self.copy((names.len() - 1) * (self.progress() - start), names[0].span, LISTS)?;
        for name in names {
            let legacy = words.iter().filter_map(|it| directive_kind(it));
            let directive =
                |kind| Directive { kind, relation: name.clone(), parameters: Rc::new([]) };
            block.directives.extend(legacy.map(directive));
            block.relations.push(RelationDeclaration {
                name,
                attributes: Rc::clone(&attributes),
                is_eqrel: words.contains(&"eqrel"),
                is_inline: words.contains(&"inline"),
                is_overridable: words.contains(&"overridable"),
                choice_domains: Rc::clone(&choice_domains),
            });
        }
        Ok(())
    }

    fn directives(&mut self, kind: DirectiveKind, block: &mut Block) -> Outcome {
        let (names, start) = (self.separated(",", Self::qualified_name)?, self.progress());
        let parameter = |it: &mut Self| {
            let key = it.name()?;
            it.expect("=")?;
            if !matches!(it.kind(), Some(Kind::Name | Kind::Number)) {
                return Ok((key, it.string()?));
            }
            it.at += 1;
            Ok((key, Rc::clone(&it.tokens[it.at - 1].text)))
        };
        let parameters =
            if self.peek() == "(" { self.listed(["(", ")"], parameter)? } else { Vec::new() };
        let parameters: Rc<[(Name, Rc<str>)]> = parameters.into();
        self.copy((names.len() - 1) * (self.progress() - start), names[0].span, LISTS)?;
        let directive = |relation| Directive { kind, relation, parameters: Rc::clone(&parameters) };
        block.directives.extend(names.into_iter().map(directive));
        Ok(())
    }

    fn component(&mut self) -> Outcome<Component> {
        let (start, signature, mut bases) = (self.progress(), self.component_use()?, Vec::new());
        while self.take(":") || self.take(",") {
            bases.push(self.component_use()?);
        }
        self.expect("{")?;
        let block = self.block()?;
        self.expect("}")?;
        let inner: usize = block.components.iter().map(|it| it.weight).sum();
        Ok(Component { signature, bases, block, weight: self.progress() - start - inner })
    }

    fn component_use(&mut self) -> Outcome<ComponentUse> {
        let name = self.name()?;
        let has_arguments = self.peek() == "<";
        let arguments =
            if has_arguments { self.listed(["<", ">"], Self::qualified_name)? } else { Vec::new() };
        Ok(ComponentUse { name, arguments })
    }
}
