//! The layout shows what is trusted: each layer imports only from those that it may, and no import runs in a circle.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::visit::{self, Visit};

/// Each layer, with those that it may import from. The command line uses the library from outside.
const LAYERS: [(&str, &[&str]); 9] = [
    ("kernel", &[]),
    ("format", &["kernel"]),
    ("search", &["kernel", "format"]),
    ("certificate", &["kernel", "format", "search"]),
    ("analysis", &["kernel", "format", "search", "certificate"]),
    ("report", &["kernel", "format", "search", "certificate", "analysis"]),
    ("api", &["kernel", "format", "search", "certificate", "analysis", "report"]),
    ("project", &["kernel", "format", "search", "certificate", "analysis", "report"]),
    ("cli", &[]),
];

/// Such as `["kernel", "its", "rule"]`.
type ModulePath = Vec<String>;

/// What one file names of the crate, outside its tests.
#[derive(Default)]
struct Imports {
    module: ModulePath,
    /// Its own `mod` items.
    children: BTreeSet<String>,
    paths: Vec<ModulePath>,
    /// The name that each `use` brings in, with where it is from.
    names: BTreeMap<String, ModulePath>,
}

impl Imports {
    fn of(module: ModulePath, text: &str) -> Imports {
        let file = syn::parse_file(text).unwrap();
        let mut imports = Imports { module, ..Imports::default() };
        for item in &file.items {
            if let syn::Item::Mod(child) = item {
                imports.children.insert(child.ident.to_string());
            }
        }
        imports.visit_file(&file);
        imports
    }

    /// `None` for a path into another crate.
    fn absolute(&self, path: &[String]) -> Option<ModulePath> {
        let ups = path.iter().take_while(|segment| *segment == "super").count();
        match path.first()?.as_str() {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&self.module[..self.module.len() - ups], &path[ups..]].concat()),
            child if self.children.contains(child) => Some([&self.module[..], path].concat()),
            _ => None,
        }
    }

    fn add_use(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let extended = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        let (name, path) = match tree {
            syn::UseTree::Path(inner) => return self.add_use(&extended(&inner.ident), &inner.tree),
            syn::UseTree::Group(group) => return group.items.iter().for_each(|item| self.add_use(prefix, item)),
            syn::UseTree::Name(name) => (name.ident.to_string(), extended(&name.ident)),
            syn::UseTree::Rename(renamed) => (renamed.rename.to_string(), extended(&renamed.ident)),
            syn::UseTree::Glob(_) => ("*".into(), prefix.to_vec()),
        };
        if let Some(path) = self.absolute(&path) {
            self.paths.push(path.clone());
            self.names.insert(name, path);
        }
    }
}

impl Visit<'_> for Imports {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        self.paths.extend(self.absolute(&segments).filter(|_| segments.len() > 1));
        visit::visit_path(self, path);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

struct Crate(BTreeMap<ModulePath, Imports>);

impl Crate {
    fn read() -> Crate {
        let mut files = Crate(BTreeMap::new());
        for (layer, _) in LAYERS {
            files.add_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer), vec![layer.into()]);
        }
        files
    }

    fn of(files: &[(&str, &str)]) -> Crate {
        let module = |name: &str| name.split('/').map(String::from).collect::<ModulePath>();
        Crate(files.iter().map(|(name, text)| (module(name), Imports::of(module(name), text))).collect())
    }

    fn add_folder(&mut self, folder: &Path, module: ModulePath) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            let own = if name == "mod" { module.clone() } else { [module.clone(), vec![name.clone()]].concat() };
            if path.is_dir() {
                self.add_folder(&path, own);
            } else if name != "tests" {
                self.0.insert(own.clone(), Imports::of(own, &std::fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The file that defines what a path names. It is empty for `lib.rs`.
    fn home_of(&self, path: &[String]) -> ModulePath {
        let length = (1..=path.len()).rfind(|&length| self.0.contains_key(&path[..length])).unwrap_or(0);
        let (module, rest) = path.split_at(length);
        match rest.first().and_then(|name| self.0.get(module)?.names.get(name)) {
            Some(origin) if origin != path => self.home_of(origin),
            _ => module.to_vec(),
        }
    }

    fn imports(&self) -> impl Iterator<Item = (&ModulePath, &ModulePath)> {
        self.0.iter().flat_map(|(module, imports)| imports.paths.iter().map(move |path| (module, path)))
    }

    fn forbidden_imports(&self) -> Vec<String> {
        let mut found = Vec::new();
        for (module, path) in self.imports() {
            let (layer, allowed) = LAYERS.iter().find(|(layer, _)| *layer == module[0]).unwrap();
            if !path.first().is_some_and(|first| first == layer || allowed.contains(&first.as_str())) {
                found.push(format!("{} imports {}", module.join("/"), path.join("::")));
            }
        }
        found
    }

    /// Among the files and folders of each folder. Its `mod.rs` belongs to them all.
    fn circles(&self) -> Vec<Vec<String>> {
        let mut edges = BTreeSet::new();
        for (module, path) in self.imports() {
            let home = self.home_of(path);
            let shared = module.iter().zip(&home).take_while(|(own, other)| own == other).count();
            if shared < module.len() && shared < home.len() {
                edges.insert((module[..=shared].join("/"), home[..=shared].join("/")));
            }
        }
        let graph: DiGraphMap<&str, ()> = edges.iter().map(|(from, to)| (from.as_str(), to.as_str())).collect();
        let circles = kosaraju_scc(&graph).into_iter().filter(|component| component.len() > 1);
        circles.map(|component| component.into_iter().map(String::from).collect()).collect()
    }
}

#[test]
fn each_layer_imports_only_from_those_that_it_may() {
    assert_eq!(Crate::read().forbidden_imports(), Vec::<String>::new());
}

#[test]
fn no_import_runs_in_a_circle() {
    assert_eq!(Crate::read().circles(), Vec::<Vec<String>>::new());
}

#[test]
fn a_breach_is_seen_however_it_is_spelled() {
    for text in ["use crate::search::Solver;", "use crate::Program;", "fn f() { super::super::format::read() }"] {
        assert_eq!(Crate::of(&[("kernel/rule", text)]).forbidden_imports().len(), 1, "{text}");
    }
    let through_the_parent =
        [("kernel", "mod a; mod b; pub use a::A;"), ("kernel/a", "use super::b::B;"), ("kernel/b", "use super::A;")];
    assert_eq!(Crate::of(&through_the_parent).circles().len(), 1);
}
