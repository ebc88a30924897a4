//! Routes that describe themselves, and the OpenAPI 3.1 document of those.

use std::sync::Arc;

use axum::Router;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::call::Call;
use crate::refusal::STATUSES;
use crate::reply::{Events, JSON, Json, Written};
use crate::{Refusal, Site};

type Describe<T> = fn(&mut SchemaGenerator) -> T;

#[derive(Default)]
pub(super) struct Routes {
    router: Router<Arc<Site>>,
    operations: Vec<Operation>,
}

pub(super) struct Operation {
    path: &'static str,
    summary: &'static str,
    request: Input,
    /// The content of its success, by media type.
    response: Describe<Value>,
}

enum Input {
    /// A `POST` of JSON.
    Body(Describe<Schema>),
    /// A `GET`, with a parameter in the URL for each property.
    Url(Describe<Schema>),
}

/// The body of a success.
pub(super) trait Reply: IntoResponse + 'static {
    fn content(generator: &mut SchemaGenerator) -> Value;
}

impl<T: JsonSchema + Serialize + 'static> Reply for Json<T> {
    fn content(generator: &mut SchemaGenerator) -> Value {
        Written::<T>::content(generator)
    }
}

impl<T: JsonSchema + 'static> Reply for Written<T> {
    fn content(generator: &mut SchemaGenerator) -> Value {
        json!({JSON: {"schema": generator.subschema_for::<T>()}})
    }
}

impl<T: JsonSchema + 'static> Reply for Events<T> {
    fn content(generator: &mut SchemaGenerator) -> Value {
        let data = [generator.subschema_for::<T>(), generator.subschema_for::<Refusal>()];
        let event = json!({
            "type": "object",
            "description": "One event. One named `failure` has an error as its data, and is the last.",
            "required": ["data"],
            "properties": {
                "event": {"enum": ["message", "failure"]},
                "id": {"type": "string", "description": "Give it as `after` to resume."},
                "data": {"type": "string", "contentMediaType": JSON, "contentSchema": {"oneOf": data}},
            },
        });
        json!({Self::MEDIA_TYPE: {"schema": event}})
    }
}

impl Routes {
    pub(super) fn post<Asked, Given, Work>(
        mut self,
        path: &'static str,
        summary: &'static str,
        handler: fn(Call<Asked>) -> Work,
    ) -> Routes
    where
        Asked: JsonSchema + DeserializeOwned + Send + 'static,
        Given: Reply,
        Work: Future<Output = Result<Given, Refusal>> + Send + 'static,
    {
        let request = Input::Body(SchemaGenerator::subschema_for::<Asked>);
        self.operations.push(Operation { path, summary, request, response: Given::content });
        Routes { router: self.router.route(path, post(handler)), ..self }
    }

    pub(super) fn get<Asked, Given, Work>(
        mut self,
        path: &'static str,
        summary: &'static str,
        handler: fn(Call<Asked>, HeaderMap) -> Work,
    ) -> Routes
    where
        Asked: JsonSchema + DeserializeOwned + Send + 'static,
        Given: Reply,
        Work: Future<Output = Result<Given, Refusal>> + Send + 'static,
    {
        let request = Input::Url(Asked::json_schema);
        self.operations.push(Operation { path, summary, request, response: Given::content });
        let route = move |State(site): State<Arc<Site>>,
                          headers: HeaderMap,
                          asked: Result<Query<Asked>, QueryRejection>| async move {
            let Query(request) = asked.map_err(|it| Refusal::invalid(it.body_text()))?;
            handler(Call { client: site.client(&headers), site, request }, headers).await
        };
        Routes { router: self.router.route(path, get(route)), ..self }
    }

    pub(super) fn finish(self) -> (Router<Arc<Site>>, Arc<[Operation]>) {
        (self.router, self.operations.into())
    }
}

pub(super) fn document(operations: &[Operation]) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|it| it.definitions_path = "/components/schemas".into())
        .with_transform(RecursiveTransform(bound_integer));
    // A field with a default may be left out of a request, and one that is skipped may be of a response.
    let mut requests = settings.clone().for_deserialize().into_generator();
    let mut responses = settings.for_serialize().into_generator();
    let refusal = Json::<Refusal>::content(&mut responses);
    let (mut refusals, mut references) = (Map::new(), Map::new());
    for (status, meaning) in STATUSES {
        refusals.insert(status.to_string(), json!({"description": meaning, "content": refusal}));
        let reference = json!({"$ref": format!("#/components/responses/{status}")});
        references.insert(status.to_string(), reference);
    }
    let mut paths = json!({});
    for Operation { path, summary, request, response } in operations {
        let name = path.trim_start_matches("/v1/").replace('/', "_");
        let (method, mut operation) = match request {
            Input::Body(schema) => {
                let body =
                    json!({"required": true, "content": {JSON: {"schema": schema(&mut requests)}}});
                ("post", json!({"operationId": name, "requestBody": body}))
            }
            Input::Url(schema) => {
                let parameters = parameters(schema(&mut requests).as_value());
                ("get", json!({"operationId": name + "_by_url", "parameters": parameters}))
            }
        };
        operation["summary"] = json!(summary);
        operation["responses"] = references.clone().into();
        operation["responses"]["200"] =
            json!({"description": "Success.", "content": response(&mut responses)});
        paths[path][method] = operation;
    }
    let cursor = json!({"cursor": "$response.body#/cursor"});
    for name in ["cursor_fetch", "cursor_close"] {
        paths["/v1/cursor/open"]["post"]["responses"]["200"]["links"][name] =
            json!({"operationId": name, "requestBody": cursor});
    }
    let mut schemas = requests.take_definitions(true);
    schemas.extend(responses.take_definitions(true));
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Entail",
            "description": "The JSON routes of a deductive database. Responses may gain fields.",
            "version": env!("CARGO_PKG_VERSION"),
        },
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": refusals,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    })
}

fn parameters(object: &Value) -> Value {
    let is_required =
        |name: &str| object["required"].as_array().is_some_and(|it| it.contains(&name.into()));
    let parameter = |(name, schema): (&String, &Value)| json!({"name": name, "in": "query", "required": is_required(name), "schema": schema});
    object["properties"].as_object().into_iter().flatten().map(parameter).collect()
}

fn bound_integer(schema: &mut Schema) {
    let most = match schema.get("format").and_then(Value::as_str) {
        Some("uint32") => u32::MAX.into(),
        Some("uint64") => u64::MAX,
        _ => return,
    };
    schema.insert("maximum".into(), most.into());
}

/// For the `oneOf` of an object that has exactly one of these fields.
pub(super) fn one_of(fields: &[&str]) -> Value {
    let has =
        |&name: &&str| json!({"required": [name], "properties": {name: {"not": {"type": "null"}}}});
    fields.iter().map(has).collect()
}
